// One 3D view. Projection, scale and margins are those of the application's own views.
/* global project, drawShape, drawSymbol, drawText, startDrawing, trace */
/* exported drawView, drawMoment */

const OTHER_AXES = [[1, 2], [0, 2], [0, 1]];
const TIGHT_FIT = Math.cos((25 * Math.PI) / 180);
const ASIDE = [0, 14, -14, 28, -28].flatMap((down) => [0, 28, -28, 70].map((right) => [right, down]));

/** Return the screen's right, its down, and the way to the viewer, as rows. */
function basis({ turn, tilt }) {
  const [a, b] = [turn, tilt].map((degrees) => (degrees * Math.PI) / 180);
  const { sin, cos } = Math;
  return [
    [cos(a), 0, sin(a)],
    [sin(a) * sin(b), cos(b), -cos(a) * sin(b)],
    [sin(a) * cos(b), -sin(b), -cos(a) * cos(b)],
  ].map((row) => row.map((value) => Math.round(value * 1e12) / 1e12));
}

/** Return the matrix that fits the box into a view. The scale holds still while it turns. */
function viewMatrix([low, high], camera, [width, height]) {
  const rows = basis(camera);
  const facing = Math.max(...rows[2].map(Math.abs));
  const [left, top, right, bottom] = facing === 1 ? [72, 62, 48, 56] : [42, 28, 42, 44];
  const room = [width - left - right, height - top - bottom];
  const sides = high.map((value, axis) => value - low[axis]);
  const across = Math.hypot(sides[0], sides[2]);
  const upright = sides[1] * rows[1][1] + across * Math.abs(rows[2][1]);
  const seen = rows.map((row) => row.reduce((sum, one, axis) => sum + Math.abs(one) * sides[axis], 0));
  const anyTurn = Math.min(room[0] / across, room[1] / upright);
  const thisTurn = Math.min(room[0] / seen[0], room[1] / seen[1]);
  const nearness = Math.max(facing - TIGHT_FIT, 0) / (1 - TIGHT_FIT);
  const scale = camera.zoom * (anyTurn + nearness * (thisTurn - anyTurn));
  const linear = rows.map((row) => [...row.map((value) => value * scale), 0]);
  const middle = project(linear, low.map((value, axis) => value + sides[axis] / 2));
  const wanted = [left + room[0] / 2, top + room[1] / 2, 0];
  return linear.map((row, at) => row.with(3, wanted[at] - middle[at]));
}

function ticks(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, at) => (first + at) * step);
}

function stroke(pen, matrix, color, points) {
  pen.strokeStyle = color;
  pen.lineWidth = 1;
  trace(pen, points.map((point) => project(matrix, point)));
  pen.stroke();
}

function drawWalls(pen, theme, box, far, step, matrix) {
  OTHER_AXES.forEach(([first, second], axis) => {
    const at = (a, b) => box[far[axis]].with(first, a).with(second, b);
    const [as, bs] = [first, second].map((along) => [box[0][along], box[1][along]]);
    const corners = [at(as[0], bs[0]), at(as[1], bs[0]), at(as[1], bs[1]), at(as[0], bs[1])];
    pen.fillStyle = theme.wall;
    trace(pen, corners.map((corner) => project(matrix, corner)));
    pen.fill();
    for (const a of [...as, ...ticks(...as, step)]) stroke(pen, matrix, theme.grid, bs.map((b) => at(a, b)));
    for (const b of [...bs, ...ticks(...bs, step)]) stroke(pen, matrix, theme.grid, as.map((a) => at(a, b)));
  });
}

/** Return an axis's title and then its numbers, along the box's lower or left edge. */
function axisTexts(theme, panel, axis, far, step, matrix) {
  const [low, high] = panel.box.map((corner) => corner[axis]);
  const along = [matrix[0][axis], matrix[1][axis]];
  const length = Math.hypot(...along);
  if (length * (high - low) < 36) return [];
  let out = [-along[1] / length, along[0] / length];
  if ((Math.abs(out[1]) > 0.05 ? out[1] : -out[0]) < 0) out = out.map((value) => -value);
  const [first, second] = OTHER_AXES[axis];
  const corner = (flip) => [0, 0, 0]
    .with(first, panel.box[far[first] ^ flip][first])
    .with(second, panel.box[far[second] ^ flip ^ 1][second]);
  const outward = ([x, y]) => x * out[0] + y * out[1];
  const [zero] = [0, 1].map((flip) => project(matrix, corner(flip))).sort((a, b) => outward(b) - outward(a));
  const beside = (value, gap) => [0, 1].map((at) => zero[at] + along[at] * value + out[at] * gap);
  const anchor = out.map((value) => Math.min(Math.max(0.5 - value, 0), 1));
  const every = Math.ceil(1 / (Math.max(Math.abs(along[0]) / 34, Math.abs(along[1]) / 17) * step));
  const title = Math.abs(out[0]) > 0.9
    ? [...beside(along[1] > 0 ? low : high, -8).map((value, at) => value - 8 * at), [0.5 - out[0] / 2, 1]]
    : [...beside((low + high) / 2, 18 + 15 * Math.abs(out[0])), anchor];
  return [
    [title[0], title[1], panel.axisTitles[axis], theme.axes[axis], title[2], 11, true],
    ...ticks(low + 7 / length, high - 7 / length, step * every).map((value) => [
      ...beside(value, 4), String(+value.toFixed(9)).replace("-", "−"), theme.muted, anchor, 10,
    ]),
  ];
}

function drawBody(pen, drawings, camera, size, taken) {
  const { theme } = drawings;
  const centre = [36, size[1] - 38, 0];
  const matrix = basis(camera).map((row, at) => [...row.map((value) => 30 * value), centre[at]]);
  const balls = drawings.body.map((ball) => [project(matrix, ball), ball[3], ball[4]]);
  for (const [at, radius, part] of balls.sort((a, b) => a[0][2] + 9 * a[1] - b[0][2] - 9 * b[1])) {
    pen.fillStyle = [theme.muted, theme.canvas, theme.alert][part];
    drawSymbol(pen, {}, "circle", at, 60 * radius);
  }
  for (const [side, letter] of [[-0.85, "R"], [0.85, "L"]]) {
    const [x, y, near] = project(matrix, [side, 0, 0]);
    if (near > -19) drawText(pen, size, [x, y, letter, theme.axes[0]], taken);
  }
  taken.push([centre[0] - 18, centre[1] - 30, centre[0] + 18, centre[1] + 30]);
}

/** Draw the heading, the legend and the notes. */
function drawCaptions(pen, theme, panel, size, taken) {
  drawText(pen, size, [10, 7, panel.title, panel.titleColor ?? theme.ink, [0, 0], 13, true], taken);
  const right = size[0] - 10;
  let y = 15;
  if (panel.colorBar) {
    const ramp = pen.createLinearGradient(right - 110, 0, right, 0);
    theme.ramp.forEach((color, at) => ramp.addColorStop(at / (theme.ramp.length - 1), color));
    pen.fillStyle = ramp;
    pen.fillRect(right - 110, 11, 110, 6);
    [1, 0, 2].forEach((which, at) => {
      drawText(pen, size, [right - 110 + 55 * at, 19, panel.colorBar[which], theme.muted, [at / 2, 0], 10], taken);
    });
    y += 33;
  }
  panel.legend.forEach(([words, color], at) => {
    pen.fillStyle = color;
    drawSymbol(pen, {}, "circle", [right - 4, y + 15 * at], 8);
    drawText(pen, size, [right - 13, y + 15 * at, words, theme.muted, [1, 0.5]], taken, ASIDE);
  });
  panel.notes.toReversed().forEach((note, at) => {
    drawText(pen, size, [right, size[1] - 4 - 15 * at, note, theme.muted, [1, 1]], taken);
  });
}

/** Draw shapes of a panel, through a matrix that maps mV to pixels. */
function drawMoment(pen, drawings, panel, numbers, matrix, tint) {
  const fromSteps = matrix.map((row) => row.map((value, at) => (at < 3 ? value * panel.step : value)));
  for (const number of numbers) drawShape(pen, drawings, number, fromSteps, tint);
}

function drawView(canvas, drawings, panel, moment, camera) {
  const { theme } = drawings;
  const { box } = panel;
  const size = [canvas.clientWidth, canvas.clientHeight];
  const pen = startDrawing(canvas, ...size);
  const matrix = viewMatrix(box, camera, size);
  const scale = Math.hypot(...matrix[0].slice(0, 3));
  const far = matrix[2].slice(0, 3).map((towards) => Number(towards < 0));
  const least = Math.max(30 / scale, ...box[1].map((high, axis) => (high - box[0][axis]) / 100));
  const step = [1, 2, 5, 10].map((one) => one * 10 ** Math.floor(Math.log10(least))).find((one) => one >= least);
  drawWalls(pen, theme, box, far, step, matrix);
  const facing = matrix[2].slice(0, 3).map((towards) => Math.abs(towards) / scale);
  for (const axis of [0, 1, 2]) {
    if (facing[axis] > 0.12 && Math.max(...facing) < 0.9999) {
      const ontoWall = matrix.map((row) => row.with(3, row[3] + row[axis] * box[far[axis]][axis]).with(axis, 0));
      drawMoment(pen, drawings, panel, moment.shadows, ontoWall, `${theme.muted}4d`);
    }
  }
  for (const axis of [0, 1, 2]) {
    const ends = box.map((corner) => [0, 0, 0].with(axis, corner[axis]));
    pen.fillStyle = `${theme.axes[axis]}99`;
    stroke(pen, matrix, pen.fillStyle, ends);
    const angle = Math.atan2(matrix[1][axis], matrix[0][axis]);
    if (facing[axis] < 0.9999) drawSymbol(pen, drawings.symbols, "arrow", project(matrix, ends[1]), 8, angle);
  }
  drawMoment(pen, drawings, panel, moment.shapes, matrix);
  const taken = [];
  drawCaptions(pen, theme, panel, size, taken);
  if (panel.anatomical && drawings.body.length) drawBody(pen, drawings, camera, size, taken);
  const axes = [0, 1, 2].map((axis) => axisTexts(theme, panel, axis, far, step, matrix));
  const labels = moment.labels.map(([point, words, color, bold]) => {
    const [x, y] = project(matrix, point);
    const away = Math.atan2(y - matrix[1][3], x - matrix[0][3]);
    const out = [Math.cos(away), Math.sin(away)];
    return [x + 9 * out[0], y + 9 * out[1], words, color, out.map((one) => 0.5 - one / 2), bold ? 12 : 10, bold];
  });
  const inside = ([x, y]) => x >= 0 && x <= size[0] && y >= 0 && y <= size[1];
  for (const text of [...axes.flatMap((texts) => texts.slice(0, 1)), ...labels].filter(inside)) {
    drawText(pen, size, text, taken, ASIDE);
  }
  for (const text of axes.flatMap((texts) => texts.slice(1)).filter(inside)) drawText(pen, size, text, taken);
}
