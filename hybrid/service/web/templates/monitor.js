// A run's convergence, drawn as it goes: residuals and gap on a logarithmic scale, and the two objectives.

const ERRORS = ["primal_residual", "dual_residual", "gap"], OBJECTIVES = ["objective", "dual_objective"];
const MOST_STEPS = 4000, SMALLEST_ERROR = 1e-16;
const MARGIN = { left: 70, right: 22, top: 10, bottom: 22 };

class Monitor {
  steps = [];
  marks = [];
  tolerance = null;

  take(event) {
    if (event.event === "begin") {
      // What was not secured before a kill is done again.
      const from = event.resumed_from ?? 0;
      this.steps = this.steps.filter((step) => step.iteration <= from);
      this.marks = this.marks.filter((mark) => mark.at < from);
      this.tolerance = event.tolerance;
      if (from) this.marks.push({ at: from, label: "resumed" });
    } else if (event.event === "stage" && this.steps.length) {
      this.marks.push({ at: this.steps.at(-1).iteration, label: event.method });
    } else if (event.event === "iteration") {
      if (this.steps.length >= MOST_STEPS) this.steps = this.steps.filter((_, index) => index % 2 === 0);
      this.steps.push(event);
    }
  }

  draw() {
    const logarithm = (value) => Math.log10(Math.max(value, SMALLEST_ERROR));
    const errors = [...this.values(ERRORS), this.tolerance ?? 1e-8, 1].map(logarithm);
    const decades = ticks(Math.floor(Math.min(...errors)), Math.ceil(Math.max(...errors)), 1);
    const level = this.tolerance && logarithm(this.tolerance);
    this.plot(byId("errors"), ERRORS, logarithm, decades, (power) => `1e${power}`, level);

    // The first iterates are far out, and would flatten the rest.
    const late = this.values(OBJECTIVES, Math.floor(this.steps.length / 4));
    const [low, high] = late.length ? [Math.min(...late), Math.max(...late)] : [0, 1];
    const room = Math.max((high - low) / 20, Math.abs(high) * 1e-4) || 1;
    this.plot(byId("objectives"), OBJECTIVES, (value) => value, ticks(low - room, high + room), (tick) => number(tick, 6));
  }

  values(keys, from = 0) {
    return this.steps.slice(from).flatMap((step) => keys.map((key) => step[key])).filter((value) => value != null);
  }

  plot(svg, keys, scaled, levels, label, target) {
    const { width, height } = svg.getBoundingClientRect();
    const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
    // Logged steps are evenly spaced, or a thousand pivots would squeeze the barrier's twenty steps into a corner.
    const last = Math.max(this.steps.length - 1, 1);
    const x = (index) => left + ((right - left) * index) / last;
    const y = (value) => bottom - ((bottom - top) * (value - levels[0])) / (levels.at(-1) - levels[0]);
    const across = (level, style) => shape("line", { x1: left, x2: right, y1: y(level), y2: y(level), class: style });
    const text = (words, x, y, anchor) => shape("text", { x, y, "text-anchor": anchor }, words);
    const parts = levels.flatMap((level) => [across(level, "grid"), text(label(level), left - 6, y(level) + 4, "end")]);
    for (const index of ticks(0, last, 1).filter((tick) => tick < this.steps.length)) {
      parts.push(text(this.steps[index].iteration, x(index), height - 5, "middle"));
    }
    if (target) parts.push(across(target, "mark"), text("tolerance", left + 4, y(target) - 4, "start"));
    for (const { at, label } of this.marks) {
      const place = x(Math.max(0, this.steps.findLastIndex((step) => step.iteration <= at)));
      const [shift, anchor] = place > right - 70 ? [-4, "end"] : [4, "start"];
      parts.push(shape("line", { x1: place, x2: place, y1: top, y2: bottom, class: "mark" }));
      parts.push(text(label, place + shift, top + 12, anchor));
    }
    // An inner svg cuts off what lies outside it.
    const frame = { x: 0, y: top - 2, width, height: bottom - top + 4 };
    const lines = shape("svg", { ...frame, viewBox: Object.values(frame).join(" ") });
    for (const key of keys) {
      const bounded = (value) => Math.max(-1e5, Math.min(1e5, y(scaled(value))));
      const points = this.steps.flatMap((step, index) => (step[key] == null ? [] : `${x(index)},${bounded(step[key])}`));
      if (points.length) lines.append(shape("path", { class: key, d: `M${points[0]}L${points.join("L")}` }));
    }
    svg.replaceChildren(...parts, lines);
  }
}

// About six round numbers that span the interval.
function ticks(low, high, smallestStep = 0) {
  const rough = (high - low) / 6 || 1, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(smallestStep, power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10));
  const first = Math.floor(low / step), count = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: count + 1 }, (_, index) => (first + index) * step);
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}
