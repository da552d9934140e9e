// The server's calls, by the Connect protocol.

export const API = "flotopt_client.v1.FlotoptService";
export const CONSOLE = "flotopt_client.v1.ConsoleService";
const RETRY_SECONDS = [0.3, 0.7, 1, 2, 2, 2];

export class Refusal extends Error {
  constructor({ code = "unavailable", message = "The server does not answer.", details = [] } = {}) {
    super(message);
    const facts = Object.assign({}, ...details.map((detail) => detail.debug));
    const inWords = (fault) => [fault.field, fault.description].filter(Boolean).join(": ");
    this.code = code;
    this.faults = facts.fieldViolations?.map(inWords) ?? [message];
    this.mayPass = code === "unavailable" || parseFloat(facts.retryDelay) <= 2;
  }
}

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

async function post(path, type, body, signal) {
  const token = sessionStorage.getItem("token");
  const headers = { "content-type": type, ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(path, { method: "POST", headers, body, signal });
  if (response.ok) return response;
  const byProxy = response.status < 500 ? { code: "unknown", message: `HTTP ${response.status}` } : {};
  throw new Refusal(await response.json().catch(() => byProxy));
}

// fetch tells of a lost connection by a TypeError.
const explained = (error) => (error instanceof TypeError ? new Refusal() : error);

// Every call of the console is safe to repeat.
export async function call(service, method, request = {}, signal = undefined) {
  const body = JSON.stringify(request);
  for (const seconds of [...RETRY_SECONDS, null]) {
    try {
      return await (await post(`${service}/${method}`, "application/json", body, signal)).json();
    } catch (error) {
      if (seconds === null || !explained(error).mayPass) throw explained(error);
      await pause(seconds);
    }
  }
}

// Each message follows a byte of flags and its length in four bytes.
export async function* stream(service, method, request, signal) {
  const content = new TextEncoder().encode(JSON.stringify(request));
  const body = new Uint8Array([0, 0, 0, 0, 0, ...content]);
  new DataView(body.buffer).setUint32(1, content.length);
  try {
    const response = await post(`${service}/${method}`, "application/connect+json", body, signal);
    const reader = response.body.getReader();
    let held = new Uint8Array();
    for (let part; !(part = await reader.read()).done; ) {
      held = joined(held, part.value);
      while (held.length >= 5) {
        const end = 5 + new DataView(held.buffer, held.byteOffset).getUint32(1);
        if (held.length < end) break;
        const message = JSON.parse(new TextDecoder().decode(held.subarray(5, end)));
        if (message.error) throw new Refusal(message.error);
        if (held[0] & 2) return;
        held = held.subarray(end);
        yield message;
      }
    }
  } catch (error) {
    throw explained(error);
  }
  throw new Refusal();
}

function joined(first, second) {
  const both = new Uint8Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}
