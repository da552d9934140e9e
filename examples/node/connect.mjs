// Submits a problem file over HTTP with Connect's client, follows it, and prints the best design.
//   node connect.mjs PROBLEM [URL]      FLOTOPT_TOKEN is sent if it is set; BINARY=1 avoids JSON.
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { createFileRegistry, fromBinary, toJsonString } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError, createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";

const [file, baseUrl = "http://localhost:8080"] = process.argv.slice(2);
const { FLOTOPT_TOKEN: token, BINARY } = process.env;
const options = { headers: token ? { authorization: `Bearer ${token}` } : {} };

// The released schema, compiled. An application would generate typed code with protoc-gen-es.
const compiled = readFileSync(new URL("../../proto/baseline.binpb", import.meta.url));
const schema = createFileRegistry(fromBinary(FileDescriptorSetSchema, compiled));
const client = createClient(
  schema.getService("flotopt_client.v1.FlotoptService"),
  createConnectTransport({ baseUrl, useBinaryFormat: Boolean(BINARY) }),
);

async function follow(jobId) {
  let afterSequence = 0n;
  for (let failures = 0; ; failures++) {
    try {
      for await (const { event } of client.watchJob({ jobId, afterSequence }, options)) {
        [afterSequence, failures] = [event.sequence, 0];
        console.error(`event ${event.sequence}: ${event.body.case}`);
        if (event.body.case === "result") return event.body.value;
      }
    } catch (error) {
      // A broken connection is Unknown to a client that is built on fetch.
      const mayPass = [Code.Unavailable, Code.Unknown].includes(ConnectError.from(error).code);
      if (!mayPass || failures >= 60) throw error;
    }
    await sleep(1000);
  }
}

try {
  const source = { case: "problemText", value: readFileSync(file, "utf8") };
  const { job } = await client.createJob({ source, requestId: randomUUID() }, options);
  const [best] = (await follow(job.id)).designs;
  if (!best) throw new Error("no feasible design was found");
  console.log(toJsonString(schema.getMessage("flotopt_client.v1.Design"), best));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
