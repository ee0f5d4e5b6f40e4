import { Fragment, type ReactNode } from "react";
import type { Schema } from "./openapi";

/** The document's descriptions mark code with backticks, and nothing else. */
export function Prose({ text }: { text?: string }) {
  return text?.split("`").map((part, i) => {
    const key = `${i} ${part}`;
    return i % 2 ? <code key={key}>{part}</code> : part;
  });
}

function joined(schemas: Schema[], separator: string): ReactNode {
  return [...schemas.entries()].map(([position, schema]) => (
    <Fragment key={position}>
      {position > 0 && separator}
      <TypeName schema={schema} />
    </Fragment>
  ));
}

function TypeName({ schema }: { schema: Schema }): ReactNode {
  const name = schema.$ref?.split("/").at(-1);
  const options = schema.anyOf ?? schema.oneOf;
  const values = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (name) return <a href={`#type-${name}`}>{name}</a>;
  if (options) return joined(options, " | ");
  if (values) return values.map((value) => JSON.stringify(value)).join(" | ");
  if (schema.prefixItems) return <>[{joined(schema.prefixItems, ", ")}]</>;
  if (schema.items) return <>list of {joined([schema.items], "")}</>;
  if (typeof schema.additionalProperties === "object") {
    return <>map to {joined([schema.additionalProperties], "")}</>;
  }
  return schema.format ?? schema.type ?? "any";
}

export interface Member {
  name: string;
  schema?: Schema;
  note?: string;
  description?: string;
}

export function Members({ members }: { members: Member[] }) {
  return (
    <dl className="members">
      {members.map(({ name, schema, note, description }) => (
        <div key={name}>
          <dt>
            <code>{name}</code> <span className="muted small">{note}</span>
          </dt>
          <dd>
            <code>{schema && <TypeName schema={schema} />}</code>{" "}
            <span className="muted">
              <Prose text={description ?? schema?.description} />
            </span>
          </dd>
        </div>
      ))}
    </dl>
  );
}

export function TypeCard({ name, schema }: { name: string; schema: Schema }) {
  const members = Object.entries(schema.properties ?? {}).map(([field, type]) => ({
    name: field,
    schema: type,
    note: schema.required?.includes(field) ? undefined : "optional",
  }));
  return (
    <article id={`type-${name}`} className="panel">
      <h3>{name}</h3>
      {schema.description && (
        <p>
          <Prose text={schema.description} />
        </p>
      )}
      {members.length ? (
        <Members members={members} />
      ) : (
        <code>
          <TypeName schema={schema} />
        </code>
      )}
    </article>
  );
}
