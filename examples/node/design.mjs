// Submits a problem file, streams its progress, and prints the best design as JSON.
//
//   npm install
//   node design.mjs ../cases/npw-4.yaml [HOST:PORT]

import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const [file, address = "localhost:50051"] = process.argv.slice(2);
const schema = protoLoader.loadSync("flotopt_client/v1/service.proto", {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  keepCase: true,
  enums: String,
  longs: Number,
  defaults: true,
});
const { FlotoptService } = grpc.loadPackageDefinition(schema).flotopt_client.v1;
const service = new FlotoptService(address, grpc.credentials.createInsecure(), {
  "grpc.max_receive_message_length": 256 * 2 ** 20,
});
const metadata = new grpc.Metadata();
if (process.env.FLOTOPT_TOKEN) metadata.set("authorization", `Bearer ${process.env.FLOTOPT_TOKEN}`);

// A broken stream resumes after the last event received.
async function* watch(job_id) {
  for (let after_sequence = 0, failures = 0; ; await sleep(1000)) {
    try {
      for await (const { event } of service.WatchJob({ job_id, after_sequence }, metadata)) {
        [after_sequence, failures] = [event.sequence, 0];
        yield event;
      }
      return;
    } catch (error) {
      if (error.details?.includes("RST_STREAM")) continue; // a proxy has cut a quiet stream
      if (error.code !== grpc.status.UNAVAILABLE || ++failures > 60) throw error;
    }
  }
}

async function design() {
  if (!file) throw new Error("usage: node design.mjs PROBLEM [HOST:PORT]");
  const request = { problem_text: readFileSync(file, "utf8"), request_id: randomUUID() };
  const { job } = await promisify(service.CreateJob).call(service, request, metadata);
  for await (const { progress, result, state, reason } of watch(job.id)) {
    if (progress) {
      console.error(`iteration ${progress.iteration}, best ${progress.best_objective ?? "none"}`);
    } else if (result) {
      if (state === "JOB_STATE_FAILED") throw new Error(reason);
      if (!result.designs.length) throw new Error(`no feasible design: ${result.outcome}`);
      const { objective, circuit } = result.designs[0];
      console.log(JSON.stringify({ outcome: result.outcome, objective, circuit }, null, 2));
    }
  }
}

try {
  await design();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  service.close();
}
