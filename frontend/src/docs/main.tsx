import "@/styles/index.css";
import "./docs.css";
import "@/ui/theme";
import { CircleX } from "lucide-react";
import { createRoot } from "react-dom/client";
import { words } from "@/ui/format";
import { Badge } from "@/ui/Notice";
import { Empty, Loading } from "@/ui/Placeholder";
import { type Body, type OpenApi, type Route, routesByTag } from "./openapi";
import { type Member, Members, Prose, TypeCard } from "./Schemas";

function bodyMember(name: string, body: Body): Member {
  const [mediaType, content] = Object.entries(body.content ?? {})[0] ?? [];
  const note = mediaType?.endsWith("/json") ? undefined : mediaType;
  return { name, note, schema: content?.schema, description: body.description };
}

function RouteCard({ route }: { route: Route }) {
  const parameters = (route.parameters ?? []).map((parameter) => ({
    ...parameter,
    note: parameter.required ? parameter.in : `${parameter.in}, optional`,
  }));
  const body = route.requestBody ? [bodyMember("body", route.requestBody)] : [];
  const answers = Object.entries(route.responses).map(([code, answer]) => bodyMember(code, answer));
  return (
    <details className="panel">
      <summary>
        <Badge tone={route.method === "get" ? "plain" : "active"}>
          {route.method.toUpperCase()}
        </Badge>
        <code className="grow">{route.path}</code>
        <span className="muted">{route.summary}</span>
      </summary>
      <p>
        <Prose text={route.description} />
      </p>
      <Members members={[...parameters, ...body, ...answers]} />
    </details>
  );
}

function Reference({ api }: { api: OpenApi }) {
  const groups = routesByTag(api);
  return (
    <div className="reference">
      <nav aria-label="Contents">
        {[...groups.map(([tag]) => tag), "types"].map((tag) => (
          <a key={tag} className="pick" href={`#${tag}`}>
            {words(tag)}
          </a>
        ))}
      </nav>
      <main className="stack">
        <header className="page-head">
          <h1>{api.info.title}</h1>
          <Badge>{api.info.version}</Badge>
          <span className="grow" />
          <a href="/openapi.json">openapi.json</a>
          <a href="/">Console</a>
        </header>
        <p>
          <Prose text={api.info.description} />
        </p>
        {groups.map(([tag, routes]) => (
          <section key={tag} id={tag} className="stack">
            <h2>{words(tag)}</h2>
            {routes.map((route) => (
              <RouteCard key={route.method + route.path} route={route} />
            ))}
          </section>
        ))}
        <section id="types" className="stack">
          <h2>Types</h2>
          {Object.entries(api.components?.schemas ?? {}).map(([name, schema]) => (
            <TypeCard key={name} name={name} schema={schema} />
          ))}
        </section>
      </main>
    </div>
  );
}

async function fetchDocument(): Promise<OpenApi> {
  const response = await fetch("/openapi.json");
  if (response.status === 401) throw new Error("Sign in to the console, then reload this page.");
  if (!response.ok) throw new Error(`/openapi.json was answered with ${response.status}.`);
  return response.json();
}

const root = createRoot(document.getElementById("root") as HTMLElement);
root.render(<Loading what="the API reference" />);
fetchDocument().then(
  (api) => root.render(<Reference api={api} />),
  (error: Error) =>
    root.render(
      <Empty icon={CircleX} title="Could not load the API reference">
        <p role="alert">{error.message}</p>
        <a href="/">Go to the console</a>
      </Empty>,
    ),
);
