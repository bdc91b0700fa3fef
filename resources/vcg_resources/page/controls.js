// Builds the page from its drawings, and follows the mouse, touch and keys.
/* global drawFrame, drawMoment, drawView */

const DEGREES_PER_PIXEL = 0.45;
const PLAY_MS = 4000;
const CAMERAS = {
  "3d": { turn: 52, tilt: 33, zoom: 1 },
  frontal: { turn: 0, tilt: 0 },
  horizontal: { turn: 0, tilt: 90 },
  left: { turn: 90, tilt: 0 },
};
const KEY_TURNS = { ArrowLeft: [5, 0], ArrowRight: [-5, 0], ArrowUp: [0, -5], ArrowDown: [0, 5] };

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

async function readDrawings() {
  const bytes = Uint8Array.from(atob(byId("drawings").textContent), (one) => one.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function addTo(parent, tag, label) {
  const element = parent.appendChild(document.createElement(tag));
  if (label) Object.assign(element, { role: "img", ariaLabel: label });
  return element;
}

class Page {
  constructor(drawings) {
    this.drawings = drawings;
    this.playingSince = null;
    this.drawPending = false;
    if (!drawings.plots.length) byId("plot").style.display = "none";
    this.show(0);
  }

  /** Show the loops as they were exported (number 0), or the evidence for a finding. */
  show(number) {
    this.view = this.drawings.views[number];
    this.camera = { ...this.view.camera };
    byId("panels").replaceChildren();
    byId("planes").replaceChildren();
    this.canvases = this.view.panels.map((panel) => {
      const canvas = addTo(byId("panels"), "canvas", `${panel.title || "Loops"}, in 3D`);
      canvas.tabIndex = 0;
      if (panel.titleColor && panel.planes.length) addTo(byId("planes"), "h3").textContent = panel.title;
      const row = panel.planes.length && addTo(byId("planes"), "div");
      return [canvas, ...panel.planes.map(() => addTo(row, "canvas", "The loop in a flat plane"))];
    });
    for (const button of document.querySelectorAll("[data-view]")) {
      button.disabled = button.dataset.view === "0";
      button.ariaPressed = number > 0 && Number(button.dataset.view) === number;
    }
    byId("time").max = this.view.cursorsMs.length;
    this.pause(this.view.cursorsMs.length);
  }

  aim(change) {
    Object.assign(this.camera, change);
    this.redraw();
  }

  turn(right, up) {
    this.aim({ turn: this.camera.turn + right, tilt: clamp(this.camera.tilt + up, -90, 90) });
  }

  zoom(factor) {
    this.aim({ zoom: clamp(this.camera.zoom * factor, 0.25, 16) });
  }

  pause(moment = this.moment) {
    this.playingSince = null;
    this.moment = moment;
    this.redraw();
  }

  togglePlay() {
    if (this.playingSince !== null) return this.pause();
    const count = this.view.cursorsMs.length;
    this.playingSince = performance.now() - (PLAY_MS * (this.moment % count)) / count;
    return this.redraw();
  }

  redraw() {
    if (!this.drawPending) requestAnimationFrame(() => this.draw());
    this.drawPending = true;
  }

  draw() {
    const { drawings, view } = this;
    this.drawPending = false;
    if (this.playingSince !== null) {
      // It plays over and over, and the finished loop stays in sight for a moment.
      const share = ((performance.now() - this.playingSince) / PLAY_MS) % 1.2;
      this.moment = Math.floor(Math.min(share, 1) * view.cursorsMs.length);
      this.redraw();
    }
    view.panels.forEach((panel, at) => {
      const [canvas, ...planes] = this.canvases[at];
      const moment = panel.moments[this.moment];
      drawView(canvas, drawings, panel, moment, this.camera);
      const drawLoops = (pen, matrix) => drawMoment(pen, drawings, panel, moment.shapes, matrix);
      planes.forEach((plane, which) => drawFrame(plane, drawings, panel.planes[which], drawLoops));
    });
    const cursorMs = view.cursorsMs[this.moment];
    this.drawPlot(cursorMs);
    const fromOnset = `${Math.round(cursorMs - drawings.zeroMs)} ms from QRS onset`.replace("-", "−");
    byId("clock").textContent = cursorMs === undefined ? "" : fromOnset;
    byId("time").value = this.moment;
    byId("play").textContent = this.playingSince === null ? "Play" : "Pause";
  }

  drawPlot(cursorMs) {
    const misfit = (plot) => Math.abs(Math.log(plot.size[0] / byId("plot").clientWidth));
    const [plot] = this.drawings.plots.toSorted((one, other) => misfit(one) - misfit(other));
    if (!plot) return;
    const pen = drawFrame(byId("plot"), this.drawings, plot);
    pen.fillStyle = this.drawings.theme.ink;
    for (const [[, top, , height], perMs, shift] of cursorMs === undefined ? [] : plot.panes) {
      pen.fillRect(shift + perMs * cursorMs - 0.65, top, 1.3, height);
    }
  }
}

/** One pointer turns the loops, and two zoom them. */
function followPointers(page) {
  const stage = byId("panels");
  const pointers = new Map();
  stage.onpointerdown = (event) => {
    event.target.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event);
  };
  stage.onpointerup = stage.onpointercancel = (event) => pointers.delete(event.pointerId);
  stage.onpointermove = (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    pointers.set(event.pointerId, event);
    const other = [...pointers.values()].find((one) => one !== event);
    if (other) {
      const apart = (one) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
      page.zoom((apart(event) + 1) / (apart(before) + 1));
    } else {
      const [right, down] = [event.clientX - before.clientX, event.clientY - before.clientY];
      page.turn(-right * DEGREES_PER_PIXEL, down * DEGREES_PER_PIXEL);
    }
  };
  stage.addEventListener("wheel", (event) => {
    event.preventDefault();
    page.zoom(1.15 ** -clamp(event.deltaY / 100, -1, 1));
  }, { passive: false });
}

function followButtonsAndKeys(page) {
  byId("play").onclick = () => page.togglePlay();
  byId("time").oninput = (event) => page.pause(Number(event.target.value));
  document.onclick = (event) => {
    const button = event.target.closest("button");
    const { camera, zoom, view } = button?.dataset ?? {};
    if (camera) page.aim(CAMERAS[camera]);
    if (zoom) page.zoom(Number(zoom));
    if (view) {
      page.show(button.ariaPressed === "true" ? 0 : Number(view));
      byId("panels").scrollIntoView({ block: "nearest" });
    }
  };
  document.onkeydown = (event) => {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || target.tagName === "INPUT") return;
    if (key in KEY_TURNS) page.turn(...KEY_TURNS[key]);
    else if (["+", "=", "-"].includes(key)) page.zoom(key === "-" ? 0.8 : 1.25);
    else if (/^[0-3]$/.test(key)) page.aim(Object.values(CAMERAS)[key]);
    else if (key === " " && target.tagName !== "BUTTON") page.togglePlay();
    else return;
    event.preventDefault();
  };
}

if (!byId("findings").textContent.trim()) byId("findings").remove();
if (window.DecompressionStream && [].toSorted) {
  readDrawings().then((drawings) => {
    const page = new Page(drawings);
    followPointers(page);
    followButtonsAndKeys(page);
    window.onresize = () => page.redraw();
  });
} else {
  byId("trouble").hidden = false;
}
