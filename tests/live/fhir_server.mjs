// Medplum's FHIR R4 router and validator over its store in memory: node fhir_server.mjs PREFIX PORT

import { createServer } from "node:http";
import { createRequire } from "node:module";
import { text } from "node:stream/consumers";

const [prefix, port] = process.argv.slice(2);
const require = createRequire(`${prefix}/`);
const core = require("@medplum/core");
const { readJson } = require("@medplum/definitions");
const { FhirRouter, MemoryRepository, makeSimpleRequest } = require("@medplum/fhir-router");

core.indexStructureDefinitionBundle(readJson("fhir/r4/profiles-types.json"));
core.indexStructureDefinitionBundle(readJson("fhir/r4/profiles-resources.json"));
core.indexSearchParameterBundle(readJson("fhir/r4/search-parameters.json"));
const [router, store] = [new FhirRouter(), new MemoryRepository()];

async function answer(request) {
  const body = JSON.parse((await text(request)) || "{}");
  if (body.resourceType) core.validateResource(body);
  if (request.url === "/$validate") return [core.allOk];
  return router.handleRequest(makeSimpleRequest(request.method, request.url, body), store);
}

createServer(async (request, response) => {
  const [outcome, resource] = await answer(request).catch((error) => [core.normalizeOperationOutcome(error)]);
  response.writeHead(core.getStatus(outcome), { "Content-Type": "application/fhir+json" });
  response.end(JSON.stringify(resource ?? outcome));
}).listen(port, "127.0.0.1");
