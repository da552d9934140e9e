// What each control does. A button or a form names its action in `data-do`.

import { API, CONSOLE, call } from "./calls.js";
import { complain } from "./dom.js";
import * as files from "./files.js";
import { enter, fail, form, go, record, refresh } from "./screen.js";

const ACTIONS = {
  show: () => refresh(),
  example: ({ value }) => open({ example: value }),
  download: async ({ value }) => files.save(await call(CONSOLE, "MakeFile", { file: value, form: form() })),

  async start() {
    const requestId = crypto.getRandomValues(new Uint32Array(4)).join("-");
    const { jobId } = await call(CONSOLE, "StartJob", { form: form(), requestId });
    go("job", { job: jobId });
  },

  cancel: () => call(API, "CancelJob", { jobId: form().fields.job }),

  async delete() {
    if (!confirm("Delete this job and its result for good?")) return;
    await call(API, "DeleteJob", { jobId: form().fields.job });
    go("jobs");
  },

  compare() {
    go("compare", Object.entries(form().fields).filter(([name, value]) => /^pick/.test(name) && value));
  },

  forget() {
    record("kind", files.named(form().fields.file).choices.kind);
    enter();
  },

  close() {
    files.close([{ name: form().fields.file }]);
    go("start");
  },

  signIn() {
    sessionStorage.setItem("token", document.querySelector("#token").value.trim());
    return begin();
  },

  signOut() {
    sessionStorage.removeItem("token");
    files.close();
    history.replaceState(null, "", "#start");
    return begin();
  },
};

async function open(request) {
  const opened = await call(CONSOLE, "OpenFiles", request);
  files.keep(opened.files);
  go("file", { file: opened.files[0].name });
}

async function upload(dropped) {
  const { fields } = form();
  const others = files.all().filter((file) => !dropped.some(({ name }) => name === file.name));
  const shown = others.filter(({ name }) => name === fields.file);
  await open({ files: await files.read(dropped, others), form: { fields, files: shown } });
}

// A control that is busy takes no second press, so a double click makes one job.
async function attempt(control, action) {
  if (control.ariaDisabled) return;
  control.ariaDisabled = "true";
  complain();
  try {
    await action();
  } catch (error) {
    fail(error);
  }
  control.ariaDisabled = null;
}

function begin() {
  const account = document.querySelector("#account");
  account.hidden = true;
  if (sessionStorage.getItem("token")) {
    const greet = ({ tenant }) => {
      account.hidden = false;
      document.querySelector("#tenant").textContent = tenant;
    };
    call(API, "GetServerInfo").then(greet, () => {}); // the screen's own call says what is wrong
  }
  return enter();
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-do]");
  if (button) attempt(button, () => ACTIONS[button.dataset.do](button));
});

document.addEventListener("submit", (event) => {
  const { target, submitter } = event;
  event.preventDefault();
  if (submitter?.name) record(submitter.name, submitter.value);
  if (target.dataset.do) attempt(submitter ?? target, ACTIONS[target.dataset.do]);
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "file") {
    const chosen = [...target.files];
    target.value = ""; // so that the same file can be chosen again, once mended
    if (chosen.length) attempt(target, () => upload(chosen));
  } else if (target.name) {
    // A browser gives an unreadable number as empty, which would mean the default.
    const typed = target.validity.badInput ? "?" : target.value;
    const { live, resets } = target.form.dataset;
    record(target.name, target.type === "checkbox" && !target.checked ? "" : typed);
    if (resets) record(resets, "");
    if (target.name === "kind" && "file" in form().fields) enter();
    else if (live !== undefined) refresh();
  }
});

document.addEventListener("dragover", (event) => {
  if (event.dataTransfer.types.includes("Files")) event.preventDefault();
});

document.addEventListener("drop", (event) => {
  const dropped = [...event.dataTransfer.files];
  if (!dropped.length) return;
  event.preventDefault();
  attempt(document.querySelector("#files"), () => upload(dropped));
});

files.list();
begin();
