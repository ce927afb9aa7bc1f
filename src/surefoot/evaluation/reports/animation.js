// Replays a recording. It draws with its own depth buffer, so it needs neither WebGL nor a network.
// A link that ends in #t=2.5 opens paused at that time. A "clip" event on the canvas replaces the motion.
"use strict";
(() => {
  const scene = JSON.parse(document.getElementById("scene").textContent);
  const [canvas, button, slider, clock] = ["view", "play", "seek", "clock"].map((id) => document.getElementById(id));
  const { width, height } = canvas;
  const context = canvas.getContext("2d");
  const layer = new OffscreenCanvas(width, height);
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const nearness = new Float32Array(width * height);
  let frames, captions, patches, duration;
  const camera = { yaw: -1.0, pitch: 0.22, distance: 3 * scene.size };

  const along = (a, b, scale) => [a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]];
  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

  // A pose is a position and a quaternion: x y z, x y z w.
  function place(pose, point) {
    const axis = pose.slice(3);
    const turn = cross(axis, point);
    return along(along(along(point, turn, 2 * pose[6]), cross(axis, turn), 2), pose, 1);
  }

  function aim(target) {
    const { yaw, pitch, distance } = camera;
    camera.back = [Math.cos(yaw) * Math.cos(pitch), Math.sin(yaw) * Math.cos(pitch), Math.sin(pitch)];
    camera.right = [-Math.sin(yaw), Math.cos(yaw), 0];
    camera.up = cross(camera.back, camera.right);
    camera.eye = along(target, camera.back, distance);
    camera.light = along(along(camera.back, camera.up, 0.9), camera.right, -0.6).map((value) => value / 1.48);
  }

  // To pixel x, pixel y and 1 / depth.
  function project(point) {
    const ray = along(point, camera.eye, -1);
    const near = 1 / Math.max(-dot(ray, camera.back), 0.05 * scene.size);
    const zoom = 2.3 * height * near;
    return [width / 2 + zoom * dot(ray, camera.right), height / 2 - zoom * dot(ray, camera.up), near];
  }

  function fillTriangle([ax, ay, az], [bx, by, bz], [cx, cy, cz], colour) {
    const area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax);
    const left = Math.max(0, Math.ceil(Math.min(ax, bx, cx)));
    const right = Math.min(width - 1, Math.max(ax, bx, cx));
    const bottom = Math.min(height - 1, Math.max(ay, by, cy));
    for (let y = Math.max(0, Math.ceil(Math.min(ay, by, cy))); y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const b = ((x - ax) * (cy - ay) - (y - ay) * (cx - ax)) / area;
        const c = ((bx - ax) * (y - ay) - (by - ay) * (x - ax)) / area;
        const near = az + b * (bz - az) + c * (cz - az);
        if (b >= 0 && c >= 0 && b + c <= 1 && near > nearness[y * width + x]) {
          nearness[y * width + x] = near;
          pixels[y * width + x] = colour;
        }
      }
    }
  }

  function drawMesh(points, faces, colour, twoSided, shadows = true) {
    const seen = points.map(project);
    const shadow = points.map(([x, y, z]) => [...project([x - 0.25 * z, y + 0.3 * z, 0]).slice(0, 2), 1e-9]);
    for (const [a, b, c] of faces) {
      const normal = cross(along(points[b], points[a], -1), along(points[c], points[a], -1));
      const facing = Math.sign(dot(normal, along(camera.eye, points[a], -1)));
      const lit = twoSided || dot(normal, [0.25, -0.3, 1]) > 0;
      if (shadows && lit) fillTriangle(shadow[a], shadow[b], shadow[c], 0x28301810);
      if (facing < 0 && !twoSided) continue;
      const light = 0.68 + (0.32 * facing * dot(normal, camera.light)) / Math.hypot(...normal);
      const [red, green, blue] = colour.map((value) => 255 * light * (0.15 + 0.85 * value));
      fillTriangle(seen[a], seen[b], seen[c], (255 << 24) | (blue << 16) | (green << 8) | red);
    }
  }

  function drawSheet(rows, index) {
    const columns = rows[0].length;
    const faces = [];
    for (let i = 0; i < (rows.length - 1) * columns; i++) {
      if ((i + 1) % columns) faces.push([i, i + 1, i + columns], [i + 1, i + columns + 1, i + columns]);
    }
    drawMesh(rows.flat(), faces, index ? [0.8, 0.7, 0.55] : [0.95, 0.35, 0.4], true);
  }

  function drawLine(points, colour, thickness) {
    Object.assign(context, { strokeStyle: colour, lineWidth: thickness, lineCap: "round", lineJoin: "round" });
    context.beginPath();
    for (const point of [points[0], ...points]) context.lineTo(...project(point).slice(0, 2));
    context.lineTo(project(points.at(-1))[0] + 0.01, project(points.at(-1))[1]);
    context.stroke();
  }

  function drawFloor([x, y]) {
    const { tile } = scene;
    const reach = Math.ceil((2 * scene.size) / tile);
    for (let i = Math.round(x / tile) - reach; i < x / tile + reach; i++) {
      for (let j = Math.round(y / tile) - reach; j < y / tile + reach; j++) {
        const fade = 1 - Math.hypot((i + 0.5) * tile - x, (j + 0.5) * tile - y) / (2 * scene.size);
        if (fade <= 0) continue;
        context.fillStyle = `rgba(100, 116, 139, ${fade * ((i + j) % 2 ? 0.3 : 0.14)})`;
        context.beginPath();
        for (const [di, dj] of [[0, 0], [1, 0], [1, 1], [0, 1]]) {
          context.lineTo(...project([(i + di) * tile, (j + dj) * tile, 0]).slice(0, 2));
        }
        context.fill();
      }
    }
  }

  // Boxes as patches of about a tile, cut off at the floor. Small ones can be dropped where they pass the eye.
  function groundPatches({ pose, half }, index) {
    const result = [];
    for (const [axis, sign] of [[2, 1], [0, 1], [0, -1], [1, 1], [1, -1]]) {
      const [u, v] = sign > 0 ? [(axis + 1) % 3, (axis + 2) % 3] : [(axis + 2) % 3, (axis + 1) % 3];
      const [across, down] = [u, v].map((k) => (k === 2 ? 1 : Math.max(1, Math.round((2 * half[k]) / scene.tile))));
      for (let i = 0; i < across * down; i++) {
        const [column, row] = [i % across, Math.floor(i / across)];
        const corners = [[0, 0], [1, 0], [1, 1], [0, 1]].map(([du, dv]) => {
          const point = half.map((value) => sign * value);
          point[u] = half[u] * ((2 * (column + du)) / across - 1);
          point[v] = half[v] * ((2 * (row + dv)) / down - 1);
          const [x, y, z] = place(pose, point);
          return [x, y, Math.max(z, 0)];
        });
        const shade = axis === 2 ? 1 - 0.05 * ((column + row + index) % 2) : 0.62;
        result.push({ corners, colour: [0.93, 0.84, 0.66].map((value) => shade * value) });
      }
    }
    return result;
  }

  function drawGround() {
    for (const { corners, colour } of patches) {
      const depths = corners.map((point) => -dot(along(point, camera.eye, -1), camera.back));
      if (Math.min(...depths) > 0.3 * scene.size) drawMesh(corners, [[0, 1, 2], [0, 2, 3]], colour, false, false);
    }
  }

  function drawPush({ push, com }) {
    const newtons = Math.hypot(...push);
    if (!newtons) return;
    const way = push.map((value) => (value / newtons) * scene.size);
    const tip = along(com, way, -0.1);
    const barb = (side) => along(along(tip, way, -0.06), [0, 0, scene.size], 0.035 * side);
    drawLine([along(tip, way, -0.35), tip, barb(1), tip, barb(-1)], "#dc2626", 9);
  }

  function draw(time) {
    const index = Math.max(0, frames.findLastIndex((frame) => frame.time <= time));
    const frame = frames[index];
    aim([frame.com[0], frame.com[1], scene.height + frame.level]);
    context.fillStyle = "#f1f5f9";
    context.fillRect(0, 0, width, height);
    drawFloor(frame.com);
    drawLine(frames.slice(0, index + 1).map(({ com }) => [com[0], com[1], 0]), "#2563eb", 3);
    pixels.fill(0);
    nearness.fill(0);
    drawGround();
    for (const { joint, points, faces, colour } of scene.parts) {
      drawMesh(points.map((point) => place(frame.poses[joint], point)), faces, colour, false);
    }
    frame.surfaces.filter((rows) => rows.length > 1).forEach(drawSheet);
    layer.getContext("2d").putImageData(image, 0, 0);
    context.drawImage(layer, 0, 0);
    for (const [row] of frame.surfaces.filter((rows) => rows.length === 1)) {
      drawLine(row, "#9333ea", row.length > 1 ? 5 : 18);
    }
    for (const [point, force] of frame.forces) drawLine([point, along(point, force, 0.3 * scene.size)], "#ea580c", 4);
    drawPush(frame);
    Object.assign(context, { fillStyle: "#334155", font: "30px system-ui, sans-serif" });
    context.fillText(captions.findLast(([start]) => start <= time)?.[1] ?? "", 28, 52, width - 56);
    slider.value = time;
    clock.value = `${time.toFixed(2)} s`;
  }

  let now, playing, stale, lastStamp;
  function load(motion) {
    ({ frames, captions } = motion);
    patches = motion.boxes.flatMap(groundPatches);
    slider.max = duration = frames.at(-1).time;
    // The camera follows the ground's height smoothly.
    frames.reduce((level, frame) => (frame.level = level + 0.08 * (frame.ground - level)), frames[0].ground);
    const linked = parseFloat(new URLSearchParams(location.hash.slice(1)).get("t"));
    now = Math.min(linked || 0, duration);
    playing = Number.isNaN(linked) && !matchMedia("(prefers-reduced-motion: reduce)").matches;
    stale = true;
    if (lastStamp === undefined) tick(performance.now());
  }

  function tick(stamp) {
    if (playing) now = (now + (stamp - (lastStamp ?? stamp)) / 1000) % duration || 0;
    if (playing || stale) draw(now);
    button.textContent = playing ? "Pause" : "Play";
    [lastStamp, stale] = [stamp, false];
    requestAnimationFrame(tick);
  }
  slider.oninput = () => ([now, playing, stale] = [slider.valueAsNumber, false, true]);
  button.onclick = () => (playing = !playing);
  canvas.onpointermove = ({ buttons, movementX, movementY }) => {
    if (!buttons) return;
    camera.yaw -= 0.01 * movementX;
    camera.pitch = Math.min(1.5, Math.max(0, camera.pitch + 0.01 * movementY));
    stale = true;
  };
  canvas.addEventListener("clip", ({ detail }) => load(detail));
  if (scene.frames) load(scene);
})();
