// Numbers and events as text. Whatever a user wrote enters the page as a text node, never as markup.

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Control characters are spelled out, so that a name cannot reorder the text around it.
function printable(text) {
  const spelled = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return text.replace(/[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, spelled);
}

function number(value, digits = 10) {
  if (value == null) return "";
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  return size >= 10 ** Math.max(digits, 6) || (size && size < 1e-4) ? rounded.toExponential() : String(rounded);
}

function duration(seconds) {
  if (seconds == null) return "";
  if (seconds < 100) return `${seconds.toFixed(seconds < 10 ? 2 : 0)} s`;
  return seconds < 6000 ? `${(seconds / 60).toFixed(1)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

const secondsOf = (job) => job.seconds && Object.values(job.seconds).reduce((sum, part) => sum + part, 0);
const sizeOf = (event) => `${event.rows} rows, ${event.columns} columns, ${event.nonzeros} nonzeros`;
const scientific = (value, digits, width) => (value?.toExponential(digits) ?? "nan").padStart(width);
const HEADING = "iteration         objective    dual objective   primal     dual      gap     time";

function logLines(event) {
  switch (event.event) {
    case "begin": {
      const resumed = event.resumed_from == null ? "" : `; resuming from iteration ${event.resumed_from}`;
      return [`${event.model || "model"}: ${sizeOf(event)}${resumed}`];
    }
    case "cards":
      return event.first.map((card) => `  > ${card}`);
    case "stage":
      return [`${event.method}, ${event.warm ? "warm" : "cold"}: ${event.reason}; ${sizeOf(event)}`, HEADING];
    case "iteration": {
      const objectives = [event.objective, event.dual_objective].map((value) => scientific(value, 9, 17));
      const errors = [event.primal_residual, event.dual_residual, event.gap].map((value) => scientific(value, 1, 8));
      const time = `${event.seconds.toFixed(1)}s`.padStart(8);
      return [[String(event.iteration).padStart(9), ...objectives, ...errors, time].join(" ")];
    }
    case "notice":
      return [`notice: ${event.text}`];
    case "end":
      return [`${event.status} after ${event.iterations} iterations`];
    default:
      return event.text ? [event.text] : [];
  }
}
