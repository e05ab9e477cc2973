// Choosing a part of the picture, by pointer or by keyboard. Its edges are shares of the picture.

import { byId, clamp, filled } from "./dom.js";

const KEY_STEP = 0.025;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function onSelection(choose) {
  const screen = byId("screen");
  let corners = [[0.475, 0.475], [0.525, 0.525]];

  function region() {
    const [xs, ys] = [0, 1].map((axis) => corners.map((corner) => clamp(corner[axis], 0, 1)));
    return { left: Math.min(...xs), top: Math.min(...ys), right: Math.max(...xs), bottom: Math.max(...ys) };
  }

  function move(first, second) {
    corners = [first, second];
    const { left, top, right, bottom } = region();
    const percent = (share) => `${100 * share}%`;
    const size = { width: percent(Math.max(right - left, 0.005)), height: percent(Math.max(bottom - top, 0.005)) };
    filled(byId("selection"), { x: percent(left), y: percent(top), ...size });
  }

  function placeOf(event) {
    const box = screen.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  }

  screen.addEventListener("pointerdown", (event) => {
    if (event.button || !screen.classList.contains("teachable")) return;
    screen.setPointerCapture(event.pointerId);
    screen.classList.add("dragging");
    move(placeOf(event), placeOf(event));
  });
  screen.addEventListener("pointermove", (event) => {
    if (screen.classList.contains("dragging")) move(corners[0], placeOf(event));
  });
  screen.addEventListener("pointerup", () => {
    if (screen.classList.contains("dragging")) choose(region());
  });
  screen.addEventListener("lostpointercapture", () => screen.classList.remove("dragging"));
  screen.addEventListener("keydown", (event) => {
    if (!screen.classList.contains("teachable")) return;
    if (event.key in ARROWS) {
      const moved = (corner) => corner.map((share, axis) => clamp(share + KEY_STEP * ARROWS[event.key][axis], 0, 1));
      move(event.shiftKey ? corners[0] : moved(corners[0]), moved(corners[1]));
    } else if (event.key === "Enter" || event.key === " ") {
      choose(region());
    } else {
      return;
    }
    event.preventDefault();
  });
  move(...corners);
}
