// Writes the API's types from the server's own OpenAPI document, so that tsc catches any drift.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import openapiTS, { astToString } from "openapi-typescript";

const python = process.env.HAULWAY_PYTHON ?? "../.venv/bin/python";
const text = execFileSync(python, ["-m", "haulway_backend.openapi"], { encoding: "utf8" });
// openapi-fetch widens tuples to lists in its answers, so the types must do the same.
const withoutTuples = (_, value) =>
  value?.prefixItems ? { type: "array", items: value.prefixItems[0] } : value;
const types = await openapiTS(JSON.parse(text, withoutTuples), {
  defaultNonNullable: false,
  rootTypes: true,
  rootTypesNoSchemaPrefix: true,
});
writeFileSync("src/api/schema.d.ts", astToString(types));
