import { CircleX } from "lucide-react";
import { Component, type ReactNode } from "react";
import { Button } from "@/ui/Button";
import { Empty } from "@/ui/Placeholder";

/** Keeps a view's failure from taking the alarms and the all-stop down with it. */
export class Containment extends Component<{ children: ReactNode }, { error?: Error }> {
  state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error) {
    return { error };
  }

  render() {
    if (!this.state.error) return this.props.children;
    return (
      <Empty icon={CircleX} title="This view failed">
        <p role="alert">{this.state.error.message}</p>
        <p>The alarms and the all-stop above still work.</p>
        <Button onClick={() => location.reload()}>Reload</Button>
      </Empty>
    );
  }
}
