// Follows a running job: its figures at once, and its flowsheets as fast as they are worth drawing.

import { API, CONSOLE, call, pause, stream } from "./calls.js";
import { replace } from "./dom.js";

const SECONDS_BETWEEN_PICTURES = 0.4;
const PLOT = { left: 112, right: 515, top: 12, bottom: 102 };
const PHASES = {
  PHASE_COMPILING: "Compiling the solver; only the first job waits for this",
  PHASE_SEARCH: "Searching",
  PHASE_DIVERSIFICATION: "Searching",
  PHASE_INTENSIFICATION: "Searching",
  PHASE_POLISH: "Polishing",
  PHASE_PROOF: "Proving",
  PHASE_ENUMERATION: "Scoring every design",
  PHASE_RESTARTS: "Searching again from other starts",
  PHASE_DIAGNOSIS: "Finding how near a limit can be met",
  PHASE_SCORING: "Scoring",
  PHASE_FITTING: "Fitting",
  PHASE_DRAWING: "Drawing the other fits that the measurements allow",
};

// Resolves when the job has ended or the screen is left.
export async function watch(root, left) {
  const view = new View(root, left);
  let after = "0";
  while (!left.aborted) {
    // A browser opens six connections to a server, so a tab that is out of sight gives its up.
    const hidden = new AbortController();
    const signal = AbortSignal.any([left, hidden.signal]);
    document.addEventListener("visibilitychange", () => hidden.abort(), { signal });
    try {
      const request = { jobId: root.dataset.watch, afterSequence: after };
      if (!document.hidden) {
        if (after !== "0") await call(API, "GetServerInfo", {}, signal).then(() => view.say());
        for await (const { event } of stream(API, "WatchJob", request, signal)) {
          after = root.dataset.sequence = event.sequence;
          view.take(event);
        }
        return;
      }
    } catch (error) {
      if (!signal.aborted && !error.mayPass) throw error;
      if (!signal.aborted) view.say("Reconnecting to the server. The job goes on");
    } finally {
      hidden.abort();
    }
    await pause(0.5);
  }
}

class View {
  constructor(root, signal) {
    this.find = (selector) => root.querySelector(selector);
    this.figures = [...root.querySelectorAll("[data-figure]")];
    this.phase = this.find("#phase").textContent;
    this.points = [];
    const painter = (id) => new Painter(this.find(id), root.dataset.watch, signal);
    [this.best, this.current] = [painter("#best"), painter("#current")];
  }

  say(words = this.phase) {
    if (this.find("#phase").textContent !== words) this.find("#phase").textContent = words;
  }

  take({ stateChange, state, reason, progress, best, time }) {
    if (stateChange) {
      const words = state === "JOB_STATE_QUEUED" ? "Waiting for a worker" : "Starting";
      this.phase = reason ? `${words}: ${reason}` : words;
    }
    if (best) this.best.want({});
    if (progress) {
      this.phase = PHASES[progress.phase] ?? "Working";
      this.count(progress);
      this.trace(progress, Date.parse(time) / 1000);
      if (progress.current) this.current.want({ circuit: progress.current });
      if (progress.best) this.best.want({ circuit: progress.best, isBest: true });
    }
    this.say();
  }

  count(progress) {
    const { seconds = 0, steps, stepsDone = 0, iteration, nodes, fractionDone = 0 } = progress;
    const whole = (count) => Number(count).toLocaleString("en");
    const counts = [
      `${seconds.toFixed(1)} s`,
      steps && `${whole(stepsDone)} of ${whole(steps)} done`,
      iteration && `iteration ${whole(iteration)}`,
      nodes && `node ${whole(nodes)}`,
    ];
    this.find("#counts").textContent = counts.filter(Boolean).join(", ");
    this.find("progress").value = steps ? stepsDone / steps : fractionDone;
    for (const figure of this.figures) {
      const value = progress[figure.dataset.figure];
      figure.closest("div").hidden = value === undefined;
      if (value !== undefined) figure.textContent = inUnit(value, figure.dataset);
    }
  }

  trace({ bestObjective: best, bound, stepsDone }, time) {
    if (stepsDone !== this.step) this.points = []; // each step of a study has its own objective
    this.step = stepsDone;
    if (best !== undefined) this.points.push({ time, best, bound });
    this.frame ??= requestAnimationFrame(() => this.plot());
  }

  plot() {
    this.frame = undefined;
    const { points } = this;
    this.find("#trace").hidden = points.length < 2;
    if (points.length < 2) return;
    const unit = this.figures[0].dataset;
    const values = points.flatMap(({ best, bound }) => [best, bound ?? best]);
    values.sort((a, b) => (a - b) * unit.scale);
    const [low, high] = [values[0], values.at(-1)];
    const seconds = points.at(-1).time - points[0].time || 1;
    const x = (time) => PLOT.left + ((PLOT.right - PLOT.left) * (time - points[0].time)) / seconds;
    const y = (value) => PLOT.top + (PLOT.bottom - PLOT.top) * ((high - value) / (high - low || 1));
    for (const line of ["best", "bound"]) {
      const known = points.filter((point) => point[line] !== undefined);
      const steps = known.map((p, n) => (n ? `H${x(p.time)}V${y(p[line])}` : `M${x(p.time)} ${y(p[line])}`));
      this.find(`path.${line}`).setAttribute("d", steps.join(""));
      this.find(`text.${line}`).classList.toggle("absent", !known.length);
    }
    this.find(".high").textContent = inUnit(high, unit);
    this.find(".low").textContent = high === low ? "" : inUnit(low, unit);
    this.find(".end").textContent = `${seconds.toFixed(0)} s`;
  }
}

// As the report's units show a figure: more decimals where a small one needs them.
function inUnit(value, { scale, decimals, digits }) {
  const scaled = value * scale + 0;
  const needed = scaled ? digits - 1 - Math.floor(Math.log10(Math.abs(scaled))) : 0;
  const places = Math.min(Math.max(decimals, needed), 6);
  return scaled.toLocaleString("en", { minimumFractionDigits: places, maximumFractionDigits: places });
}

// Draws the latest circuit that was asked for, and passes over those that it was too busy for.
class Painter {
  constructor(target, jobId, signal) {
    Object.assign(this, { target, jobId, signal });
  }

  async want(request) {
    const circuit = JSON.stringify(request.circuit);
    if (circuit && circuit === this.last) return;
    [this.wanted, this.last] = [request, circuit];
    if (this.isBusy) return;
    this.isBusy = true;
    while (this.wanted && !this.signal.aborted) {
      const asked = { jobId: this.jobId, ...this.wanted };
      const began = performance.now();
      this.wanted = null;
      // The watch itself reports a lost server or job.
      const { html } = await call(CONSOLE, "DrawCircuit", asked, this.signal).catch(() => ({}));
      if (html) replace(this.target, html);
      await pause(Math.max(SECONDS_BETWEEN_PICTURES, (3 * (performance.now() - began)) / 1000));
    }
    this.isBusy = false;
  }
}
