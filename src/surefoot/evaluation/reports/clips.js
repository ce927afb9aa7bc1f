// Hands the player one of many packed motions (see motion.py), when a button with data-clip is pressed.
// A link that ends in #clip=3 opens on that one.
"use strict";
(() => {
  const { clips, joints, period } = JSON.parse(document.getElementById("clips").textContent);
  const canvas = document.getElementById("view");
  const BEFORE_JOINTS = 14;

  function multiply([ax, ay, az, aw], [bx, by, bz, bw]) {
    return [
      aw * bx + ax * bw + ay * bz - az * by,
      aw * by - ax * bz + ay * bw + az * bx,
      aw * bz + ax * by - ay * bx + az * bw,
      aw * bw - ax * bx - ay * by - az * bz,
    ];
  }

  // Poses are x y z, x y z w.
  function compose(outer, inner) {
    const [x, y, z, w] = outer.slice(3);
    const moved = multiply(multiply([x, y, z, w], [...inner.slice(0, 3), 0]), [-x, -y, -z, w]);
    return [...outer.slice(0, 3).map((value, i) => value + moved[i]), ...multiply([x, y, z, w], inner.slice(3))];
  }

  function frameOf(row, index) {
    const length = Math.hypot(...row.slice(10, 14));
    const poses = [null, [...row.slice(7, 10), ...row.slice(10, 14).map((value) => value / length)]];
    joints.forEach(({ parent, placement, slide, turn }, joint) => {
      const position = row[BEFORE_JOINTS + joint];
      const half = (Math.hypot(...turn) * position) / 2;
      const own = [...slide.map((value) => value * position), ...turn.map((value) => value * Math.sin(half))];
      poses.push(compose(compose(poses[parent], placement), [...own, Math.cos(half)]));
    });
    const [com, push] = [row.slice(0, 3), row.slice(3, 6)];
    return { time: index * period, com, push, ground: row[6], poses, forces: [], surfaces: [] };
  }

  function show(index) {
    const { caption, motion, boxes } = clips[index];
    const bytes = new DataView(Uint8Array.from(atob(motion), (letter) => letter.charCodeAt(0)).buffer);
    const numbers = Array.from({ length: bytes.byteLength / 2 }, (_, i) => bytes.getInt16(2 * i, true) / 1000);
    const width = BEFORE_JOINTS + joints.length;
    const rows = Array.from({ length: numbers.length / width }, (_, i) => numbers.slice(i * width, (i + 1) * width));
    const detail = { frames: rows.map(frameOf), captions: [[0, caption]], boxes };
    canvas.dispatchEvent(new CustomEvent("clip", { detail }));
    for (const mark of marks) mark.setAttribute("aria-pressed", mark.dataset.clip === String(index));
  }

  const marks = document.querySelectorAll("[data-clip]");
  for (const mark of marks) {
    mark.onclick = () => {
      history.replaceState(null, "", `#clip=${mark.dataset.clip}`);
      show(mark.dataset.clip);
      canvas.scrollIntoView({ block: "center" });
    };
  }
  const linked = new URLSearchParams(location.hash.slice(1)).get("clip");
  show(Object.hasOwn(clips, linked) ? linked : 0);
})();
