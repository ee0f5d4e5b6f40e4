import { type ReactNode, useEffect } from "react";

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Haulway`;
  }, [title]);
}

interface PageProps {
  title: string;
  status?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, status, actions, children }: PageProps) {
  useTitle(title);
  return (
    <div className="page">
      <header className="page-head">
        <h1 className="clip">{title}</h1>
        {status}
        <span className="grow" />
        {actions}
      </header>
      {children}
    </div>
  );
}

export function Panel({ title, children }: { title: string; children: ReactNode }) {
  return (
    <section className="panel" aria-label={title}>
      <h2>{title}</h2>
      {children}
    </section>
  );
}
