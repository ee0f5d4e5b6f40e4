import { Check, Copy } from "lucide-react";
import { useRef, useState } from "react";
import { Button } from "./Button";

export function CopyBox({ text }: { text: string }) {
  const box = useRef<HTMLPreElement>(null);
  const [copied, setCopied] = useState(false);
  const copy = async () => {
    if (box.current) getSelection()?.selectAllChildren(box.current);
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
    } catch {
      // A site served over plain HTTP has no clipboard API.
      setCopied(document.execCommand("copy"));
    }
  };
  return (
    <>
      <pre ref={box}>{text}</pre>
      <Button icon={copied ? Check : Copy} onClick={copy}>
        {copied ? "Copied" : "Copy"}
      </Button>
    </>
  );
}
