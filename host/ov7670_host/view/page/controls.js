// A switch, a menu or sliders for each control. Values are text, as `ov7670 set` takes them.

import { element, say } from "./dom.js";

const BY_HAND = "by hand";
const WIDEST_EVEN_RANGE = 1000;
const CURVED_STEPS = 200;

// A number box and a slider. Over a very wide range, the slider is finer at its lower end.
class Slider {
  constructor(label, part, [least, most, whole, unit], start, onChange) {
    const curved = least >= 0 && most - least > WIDEST_EVEN_RANGE;
    const step = whole || most - least > 100 ? 1 : most - least > 10 ? 0.05 : 0.01;
    const toValue = (at) => Math.round(least + (most - least) * (at / CURVED_STEPS) ** 3);
    this.toPlace = (value) => (curved ? CURVED_STEPS * Math.cbrt((value - least) / (most - least)) : value);
    const ends = curved ? { min: 0, max: CURVED_STEPS } : { min: least, max: most, step };
    this.range = element("input", { type: "range", "aria-label": label, ...ends });
    this.box = element("input", { type: "number", "aria-label": `${label} value`, step: whole ? 1 : "any" });
    this.range.addEventListener("input", () => {
      this.box.value = curved ? toValue(this.range.value) : this.range.value;
      onChange();
    });
    this.box.addEventListener("change", onChange);
    this.show(start);
    const note = (text) => (text ? [element("span", { class: "part" }, text)] : []);
    this.row = element("div", { class: "row" }, ...note(part), this.range, this.box, ...note(unit));
  }

  // The board rounds a value. If the thumb jumped back to that, arrow keys might never move it on.
  show(value, keepsThumb = false) {
    this.box.value = this.shown = value;
    if (!keepsThumb || document.activeElement !== this.range) this.range.value = this.toPlace(value);
    this.range.setAttribute("aria-valuetext", value);
  }
}

// `send(name, text)` resolves to notes about the change, or rejects with the reason for a refusal.
export class Control {
  constructor(widget, send) {
    Object.assign(this, { widget, send, value: null, wanted: null, sending: false });
    const { name, words, parts, limits, start, help } = widget;
    const title = name.slice(name.indexOf(".") + 1).replaceAll("_", " ");
    const head = element("label", { class: "row" }, element("span", { class: "name" }, title));
    if (words.join() === "off,on" && !limits) {
      this.toggle = element("input", { type: "checkbox", role: "switch", "aria-label": name });
      this.toggle.addEventListener("change", () => this.request(this.toggle.checked ? "on" : "off"));
      head.append(this.toggle);
    } else if (words.length) {
      const options = [...words, ...(limits ? [BY_HAND] : [])].map((word) => new Option(word, word));
      this.menu = element("select", { "aria-label": limits ? `${name} mode` : name }, ...options);
      this.menu.addEventListener("change", () => this.request(this.menu.value === BY_HAND ? this.numbers() : this.menu.value));
      head.append(this.menu);
    }
    this.sliders = parts.map((part) => {
      const label = `${name} ${part.toLowerCase()}`.trim();
      return new Slider(label, part.toLowerCase(), limits, start, () => this.request(this.numbers()));
    });
    this.remark = element("p", { class: "remark", role: "alert" });
    const rows = this.sliders.map((slider) => slider.row);
    this.node = element("div", { class: "control" }, head, ...rows, element("p", { class: "help" }, help), this.remark);
  }

  numbers() {
    return this.sliders.map((slider) => slider.box.value).join(this.widget.joiner);
  }

  // The board is slower than a hand, so only the latest value is sent.
  async request(text) {
    this.wanted = text;
    if (this.sending) return;
    this.sending = true;
    while (this.wanted !== null) {
      const sent = this.wanted;
      this.wanted = null;
      try {
        say(this.remark, (await this.send(this.widget.name, sent)).join(" "));
        this.remark.classList.remove("fault");
      } catch (error) {
        say(this.remark, error.message);
        this.remark.classList.add("fault");
      }
    }
    this.sending = false;
    this.show(!this.remark.classList.contains("fault"));
  }

  // Show the value that the board reports.
  update(value) {
    if (value === this.value || value === undefined) return;
    this.value = value;
    if (!this.sending) this.show();
  }

  show(wasTaken = false) {
    if (this.value === null) return;
    const isWord = this.widget.words.includes(this.value);
    if (this.toggle) this.toggle.checked = this.value === "on";
    if (this.menu) this.menu.value = isWord ? this.value : BY_HAND;
    this.node.classList.toggle("idle", isWord && this.sliders.length > 0);
    const numbers = this.sliders.length > 1 ? this.value.split(this.widget.joiner) : [this.value];
    this.sliders.forEach((slider, index) => slider.show(isWord ? slider.shown : Number(numbers[index]), wasTaken));
  }
}

// A card for each stage and sink, and one for the sensor.
export function cardsFor(controls) {
  const cards = new Map();
  for (const { widget, node } of controls) {
    const owner = widget.name.includes(".") ? widget.name.split(".")[0] : "";
    if (!cards.has(owner)) cards.set(owner, element("section", { class: "card" }, element("h2", {}, owner || "sensor")));
    cards.get(owner).append(node);
  }
  return cards.values();
}
