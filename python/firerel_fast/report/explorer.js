// Makes a report's fault tree explorable. Python has drawn a card for each element; this places copies of them.
// An element is an event of the model, and a node is one place at which it is shown. Text goes in only as text.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const tree = JSON.parse(byId("tree").textContent);
  const { elements, column, row, cardHeight, bus } = tree;
  const cards = [...byId("cards").content.firstElementChild.children];
  const canvas = byId("canvas");
  const MARGIN = 24;
  const READABLE = 0.75; // The least scale at which a view opens.
  const MOST_TRIED = 200; // Gates, for the view that opens. Each try places the tree again.
  const DRAG = 4; // Pixels beyond which a press is no click.
  const view = { x: 0, y: 0, scale: 1 };
  const nodeOfShape = new WeakMap();
  let shown = [];
  let chosen = null;
  let matches = [];
  let matchAt = 0;

  // Nodes

  const makeNode = (element, parent, mark) => ({
    element, parent, mark, level: parent ? parent.level + 1 : -1, open: false, inputs: null, shape: null, x: 0,
  });
  const forest = { ...makeNode(null, null, ""), open: true };
  forest.inputs = tree.roots.map((root) => makeNode(root, forest, ""));
  const inputsOf = (node) => {
    const { inputs = [], marks = [] } = elements[node.element] ?? {};
    return (node.inputs ??= inputs.map((input, at) => makeNode(input, node, marks[at] ?? "")));
  };
  const openInputs = (node) => (node.open ? inputsOf(node) : []);

  // Each element's node nearest the top. Only these unfold together, or shared gates would multiply.
  const homes = new Map();
  for (const queue = [...forest.inputs]; queue.length; ) {
    for (const node of queue.splice(0)) {
      if (homes.has(node.element)) continue;
      homes.set(node.element, node);
      for (const input of inputsOf(node)) queue.push(input);
    }
  }

  // Layout, as in _drawing/_sheets.py. It returns the nodes that are shown, each before its inputs.
  function place() {
    const nodes = [forest];
    for (const node of nodes) for (const input of openInputs(node)) nodes.push(input);
    const outlines = new Map();
    for (const node of nodes.slice().reverse()) {
      const inputs = openInputs(node);
      const outline = [];
      for (const input of inputs) {
        const own = outlines.get(input);
        outlines.delete(input);
        input.x = outline.slice(0, own.length).reduce((x, [, right], at) => Math.max(x, right - own[at][0] + column), 0);
        own.forEach(([left, right], at) => (outline[at] = [outline[at]?.[0] ?? left + input.x, right + input.x]));
      }
      const middle = inputs.length ? inputs[inputs.length - 1].x / 2 : 0;
      for (const input of inputs) input.x -= middle;
      outlines.set(node, [[0, 0], ...outline.map(([left, right]) => [left - middle, right - middle])]);
    }
    for (const node of nodes) for (const input of openInputs(node)) input.x += node.x;
    return nodes.slice(1);
  }

  function extent(nodes) {
    const most = (value) => nodes.reduce((found, node) => Math.max(found, value(node)), -Infinity);
    const left = -most((node) => -node.x) - column / 2;
    return { left, width: most((node) => node.x) + column / 2 - left, height: most((node) => node.level) * row + cardHeight };
  }

  // Drawing

  function addShape(parent, tag, attributes, text = "") {
    const shape = parent.appendChild(document.createElementNS(canvas.namespaceURI, tag));
    for (const [key, value] of Object.entries(attributes)) shape.setAttribute(key, value);
    shape.textContent = text;
    return shape;
  }

  function makeShape(node) {
    const shape = document.importNode(cards[node.element], true);
    shape.setAttribute("class", "node");
    shape.setAttribute("tabindex", 0);
    shape.setAttribute("role", "button");
    shape.setAttribute("aria-label", elements[node.element].label);
    if (node.mark) addShape(shape, "text", { x: 4, y: -3, "font-size": 9, fill: "#55626f" }, node.mark);
    if (inputsOf(node).length) {
      node.badge = addShape(shape, "g", { class: "badge" });
      addShape(node.badge, "rect", { x: -17, y: cardHeight - 3, width: 34, height: 12, rx: 6, fill: "#0061a0" });
      const style = { y: cardHeight + 6.5, "text-anchor": "middle", "font-size": 10, fill: "#fff" };
      addShape(node.badge, "text", style, `+${inputsOf(node).length}`);
    }
    nodeOfShape.set(shape, node);
    return shape;
  }

  function figureOf(element) {
    const { figures = [] } = elements[element];
    return figures[Math.min(byId("time").value, figures.length - 1)] ?? "";
  }

  function valueOf(element) {
    const { values } = tree.scales[byId("colour").selectedIndex] ?? {};
    return values ? values[element] : parseFloat(figureOf(element));
  }

  function paint() {
    const at = byId("colour").selectedIndex;
    const scale = tree.scales[at];
    const matching = new Set(matches);
    for (const { element, shape } of shown) {
      const figure = figureOf(element);
      const value = valueOf(element);
      const isKnown = scale && Number.isFinite(value);
      const fill = isKnown ? tree.fills[scale.edges.filter((edge) => value >= edge).length] : "#fff";
      shape.querySelector(".box").setAttribute("fill", fill);
      if (figure) shape.querySelector(".figure").textContent = figure;
      shape.classList.toggle("match", matching.has(element));
      shape.classList.toggle("chosen", element === chosen);
    }
    document.querySelectorAll(".scale").forEach((key, index) => (key.style.display = index === at ? "" : "none"));
    byId("time-shown").textContent = tree.times[byId("time").value] ?? "";
    if (chosen !== null) describe(chosen);
  }

  function describe(element) {
    const { label, name, facts, rules = [] } = elements[element];
    const figure = figureOf(element);
    const when = tree.times.length > 1 ? ` ${byId("time-shown").textContent}` : "";
    const own = [label === name ? "" : `Name: ${name}.`, figure && `${tree.measure}${when}: ${figure}.`, facts];
    const lines = [own.filter(Boolean).join(" "), ...rules.map((rule) => tree.rules[rule])];
    const paragraphs = lines.map((line) => Object.assign(document.createElement("p"), { textContent: line }));
    paragraphs[0].prepend(Object.assign(document.createElement("strong"), { textContent: label }), " ");
    byId("details").replaceChildren(...paragraphs);
  }

  function draw() {
    shown = place();
    const shapes = document.createDocumentFragment();
    const wires = [];
    for (const node of shown) {
      const y = node.level * row;
      shapes.append((node.shape ??= makeShape(node)));
      node.shape.setAttribute("transform", `translate(${node.x} ${y})`);
      if (node.badge) {
        node.badge.style.display = node.open ? "none" : "";
        node.shape.setAttribute("aria-expanded", node.open);
      }
      const inputs = openInputs(node);
      if (!inputs.length) continue;
      const level = y + row - bus;
      wires.push(`M${node.x} ${y + cardHeight}V${level}M${inputs[0].x} ${level}H${inputs[inputs.length - 1].x}`);
      for (const input of inputs) wires.push(`M${input.x} ${level}v${bus}`);
    }
    byId("wires").setAttribute("d", wires.join(""));
    byId("nodes").replaceChildren(shapes);
    paint();
  }

  // The view

  function move(x, y, scale = view.scale) {
    Object.assign(view, { x, y, scale });
    byId("scene").setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
  }

  function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
    const scale = Math.min(3, Math.max(Math.min(view.scale, 0.02), view.scale * factor));
    move(x - ((x - view.x) * scale) / view.scale, y - ((y - view.y) * scale) / view.scale, scale);
  }

  function fit(least = 0) {
    const { left, width, height } = extent(shown);
    const whole = Math.min(1.1, (canvas.clientWidth - MARGIN) / width, (canvas.clientHeight - MARGIN) / height);
    const scale = Math.max(whole, least);
    const middle = width * scale <= canvas.clientWidth ? left + width / 2 : shown[0].x;
    move(canvas.clientWidth / 2 - middle * scale, MARGIN / 2, scale);
  }

  function centre(node) {
    const scale = Math.max(view.scale, READABLE);
    const y = canvas.clientHeight / 2 - (node.level * row + cardHeight / 2) * scale;
    move(canvas.clientWidth / 2 - node.x * scale, Math.min(y, MARGIN / 2), scale);
  }

  // Folding and finding

  // Opens the first gate, and then others while the tree fits the view: those of the strongest colour first.
  function foldToFit() {
    for (const node of [...shown, ...homes.values()]) node.open = false;
    const weight = ({ element }) => valueOf(element) || 0;
    const canOpen = (node) => homes.get(node.element) === node && inputsOf(node).length;
    const room = Math.max(canvas.clientWidth / READABLE, 4 * column);
    const waiting = forest.inputs.filter(canOpen);
    for (let tried = 0; waiting.length && tried < MOST_TRIED; tried++) {
      const node = waiting.shift();
      node.open = true;
      node.open = tried === 0 || extent(place()).width <= room;
      for (const input of openInputs(node).filter(canOpen)) waiting.push(input);
      waiting.sort((a, b) => weight(b) - weight(a));
    }
    draw();
    fit(READABLE);
  }

  function toggle(node) {
    const before = node.x;
    node.open = !node.open;
    draw();
    move(view.x + (before - node.x) * view.scale, view.y);
  }

  function showMatch(at) {
    matchAt = (at + matches.length) % matches.length;
    const isEmpty = !byId("search").value.trim();
    byId("found").textContent = matches.length ? `${matchAt + 1} of ${matches.length}` : isEmpty ? "" : "No match";
    if (!matches.length) return paint();
    const node = homes.get((chosen = matches[matchAt]));
    for (let above = node.parent; above; above = above.parent) above.open = true;
    draw();
    centre(node);
  }

  function findAll(test) {
    matches = [...homes.keys()].filter((element) => test(elements[element]));
    showMatch(0);
  }

  function search() {
    const words = byId("search").value.trim().toLowerCase();
    const texts = ({ name, label }) => [name.toLowerCase(), label.toLowerCase()];
    findAll((element) => words && texts(element).some((text) => text.includes(words)));
    const exact = matches.findIndex((element) => texts(elements[element]).includes(words));
    if (exact > 0) showMatch(exact);
  }

  function activate(node, folds) {
    chosen = node.element;
    if (folds && node.badge) toggle(node);
    else paint();
  }

  // Events

  const pointers = new Map();
  let travelled = 0;
  const nodeAt = (event) => nodeOfShape.get(event.target.closest(".node"));
  const spot = (event) => {
    const { left, top } = canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    if (!pointers.size) travelled = 0;
    pointers.set(event.pointerId, spot(event));
  });
  addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const [[x0, y0], [x, y]] = [pointers.get(event.pointerId), spot(event)];
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, [x, y]);
    travelled += Math.hypot(x - x0, y - y0);
    if (!other) move(view.x + x - x0, view.y + y - y0);
    else zoom(Math.hypot(x - other[0], y - other[1]) / (Math.hypot(x0 - other[0], y0 - other[1]) || 1), ...other);
  });
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("click", (event) => {
    const node = nodeAt(event);
    if (!node || travelled > DRAG) return;
    activate(node, event.clientY > node.shape.querySelector(".box").getBoundingClientRect().bottom);
  });
  canvas.addEventListener("keydown", (event) => {
    const node = nodeAt(event);
    if (!node || !["Enter", " "].includes(event.key)) return;
    event.preventDefault();
    activate(node, true);
    node.shape.focus({ preventScroll: true });
  });
  canvas.addEventListener("keyup", (event) => event.key === "Tab" && nodeAt(event) && centre(nodeAt(event)));
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-Math.max(-30, Math.min(30, event.deltaY)) / 120), ...spot(event));
  }, { passive: false });

  byId("search").addEventListener("input", search);
  byId("search").addEventListener("keydown", (event) => event.key === "Enter" && showMatch(matchAt + (event.shiftKey ? -1 : 1)));
  byId("time").addEventListener("input", paint);
  byId("colour").addEventListener("change", paint);
  byId("fold").addEventListener("click", foldToFit);
  byId("fit").addEventListener("click", () => fit());
  byId("zoom-in").addEventListener("click", () => zoom(1.4));
  byId("zoom-out").addEventListener("click", () => zoom(1 / 1.4));
  byId("unfold").addEventListener("click", () => {
    for (const node of homes.values()) node.open = true;
    draw();
    fit(READABLE / 2);
  });
  document.querySelectorAll(".tag").forEach((tag, rule) =>
    tag.addEventListener("click", () => {
      byId("search").value = "";
      findAll(({ rules = [] }) => rules.includes(rule));
      canvas.scrollIntoView({ block: "nearest" });
      byId("search").focus({ preventScroll: true });
    }),
  );

  // Print shows the sheets, which have the first colouring.
  addEventListener("beforeprint", () => {
    byId("colour").selectedIndex = 0;
    paint();
  });

  document.body.classList.add("live");
  const levels = [...homes.values()].pop().level + 1;
  canvas.style.maxHeight = `${1.1 * levels * row + MARGIN}px`; // A shallow tree needs less than the window.
  foldToFit();
  let width = canvas.clientWidth;
  addEventListener("resize", () => {
    if (!canvas.clientWidth) return;
    move(view.x + (canvas.clientWidth - width) / 2, view.y);
    width = canvas.clientWidth;
  });
})();
