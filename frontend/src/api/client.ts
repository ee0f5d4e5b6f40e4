import createClient from "openapi-fetch";
import type { ProblemDocument, paths } from "./schema";

export const api = createClient<paths>();

/** A request that failed. `problem` is there if the server itself refused it. */
export class RequestError extends Error {
  constructor(
    message: string,
    readonly problem?: ProblemDocument,
  ) {
    super(message);
  }
}

export function problemOf(error: unknown): ProblemDocument | undefined {
  return error instanceof RequestError ? error.problem : undefined;
}

type Outcome<Data> = { data?: Data; error?: unknown; response: Response };

/** The body of a good answer; anything else is thrown with words for the user. */
export async function answer<Data>(request: Promise<Outcome<Data>>): Promise<Data> {
  const { data, error, response } = await request.catch(() => {
    throw new RequestError("The server did not answer.");
  });
  if (response.ok) return data as Data;
  const problem = error as ProblemDocument | undefined;
  if (typeof problem?.detail === "string") throw new RequestError(problem.detail, problem);
  throw new RequestError(`The server answered ${response.status} ${response.statusText}.`);
}

export const withId = (id: number) => ({ params: { path: { id } } });

/** Sends a form's filled-in fields as multipart data. */
export function multipart(form: FormData) {
  const filled = new FormData();
  for (const [name, value] of form) {
    if (value instanceof File ? value.name : value.trim()) filled.append(name, value);
  }
  return { body: { file: "" }, bodySerializer: () => filled };
}
