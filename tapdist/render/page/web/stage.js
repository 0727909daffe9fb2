// A 3D view of one bay, which can be turned and zoomed within limits.
//
// A scene is { bay, blocks, paint }, and may have: `current`, a block that nothing may hide; `faint`
// blocks; `named` blocks; a `centre` of gravity; and `isFromDoor`, to follow `current` from inside.

const PLATE = "#1c3f94";
const EYES = { flat: [0, -1, 0], corner: [0.44, -0.74, 0.51], door: [0.8, 0.28, 0.53] };
const TURNING = { sideways: Math.PI / 2, steepest: 0.15, flattest: 1.5 }; // radians
const ZOOM = { least: 0.8, most: 5 };
const MOST_FIXTURES = 32; // boards of a pallet, posts of a door, and a gripper
const MOST_BLOCKS = [...load.bays, load.pile].reduce((most, bay) => Math.max(most, bay?.blocks.length ?? 0), 1);

function spaceOf(bay) {
  const height = Math.max(bay.walled ? (bay.height ?? 0) : 0, heightOf(bay.blocks)) || bay.floor[0] / 2;
  return { position: [0, 0, 0], size: [...bay.floor, height], colour: "white" };
}

// What the view must hold. From the door, that is a short stretch around the current box.
function boundsOf({ bay, current, isFromDoor }) {
  const { size } = spaceOf(bay);
  const [out, under] = [bay.overhang, -Math.min(0, ...bay.pallet.map(({ position }) => position[2]))];
  const length = isFromDoor ? Math.min(size[0], Math.max(size[1], 1.5 * current.size[0])) : size[0];
  const start = isFromDoor ? Math.min(Math.max(pointIn(current, [0.5])[0] - length / 2, 0), size[0] - length) : 0;
  return { position: [start - out, -out, -under], size: [length + 2 * out, size[1] + 2 * out, size[2] + under] };
}

class Stage {
  // Null where there is no WebGL.
  static open(view, onPick) {
    try {
      return new Stage(new THREE.WebGLRenderer({ antialias: true, alpha: true }), view, onPick);
    } catch {
      byId("no-webgl").hidden = false;
      return null;
    }
  }

  constructor(renderer, view, onPick = () => {}) {
    Object.assign(this, { renderer, view, marks: element("div", [], "marks"), camera: new THREE.OrthographicCamera() });
    this.camera.up.set(0, 0, 1);
    this.solid = new Solids(MOST_BLOCKS, "#4a525d");
    this.glass = new Solids(MOST_BLOCKS, "#c3c8cf", 0.07);
    this.fixtures = new Solids(MOST_FIXTURES, "#8a8478");
    this.walls = new Solids(1, "#a4abb5", 0);
    const onTop = new THREE.MeshBasicMaterial({ color: "black", transparent: true, depthTest: false });
    this.centre = Object.assign(new THREE.Mesh(new THREE.SphereGeometry(1), onTop), { renderOrder: 1 });
    const sun = new THREE.DirectionalLight("white", 1.75);
    sun.position.set(0.3, -0.5, 1);
    this.world = new THREE.Scene().add(this.solid, this.glass, this.fixtures, this.walls, this.centre, sun);
    this.world.add(new THREE.AmbientLight("white", 1.75));

    const canvas = renderer.domElement;
    view.append(canvas, this.marks, button("Reset view", () => this.reset(), "reset"));
    this.controls = Object.assign(new THREE.OrbitControls(this.camera, canvas), {
      enableRotate: !flat,
      minPolarAngle: TURNING.steepest,
      maxPolarAngle: flat ? Math.PI : TURNING.flattest,
      minZoom: ZOOM.least,
      maxZoom: ZOOM.most,
    });
    canvas.style.touchAction = "pan-y"; // a swipe up or down scrolls the page
    this.controls.addEventListener("change", () => this.requestFrame());
    canvas.addEventListener("webglcontextrestored", () => this.requestFrame());
    new ResizeObserver(() => this.requestFrame()).observe(view);
    this.listenForPicks(canvas, onPick);
  }

  // Within one bay, the view stays turned as the user left it.
  show(scene) {
    const isNewBay = scene.bay !== this.scene?.bay;
    Object.assign(this, { scene, bounds: boundsOf(scene) });
    const space = spaceOf(scene.bay);
    const thick = 0.012 * Math.max(...axesOf(this.bounds.size));
    const slab = { position: [0, 0, -thick], size: [...scene.bay.floor, thick], colour: "#d5d9df" };
    const plate = scene.plate ? [{ ...scene.plate, colour: PLATE }] : [];
    this.fixtures.fill([...(scene.bay.pallet.length ? scene.bay.pallet : [slab]), ...scene.bay.door, ...plate]);
    this.walls.fill(scene.bay.walled ? [space] : []);
    this.centre.visible = Boolean(scene.centre);
    this.centre.position.set(...(scene.centre ?? space.position));
    this.centre.scale.setScalar(thick);
    if (isNewBay) return this.reset();
    const moved = new THREE.Vector3(...pointIn(this.bounds, [0.5, 0.5, 0.5])).sub(this.controls.cursor);
    for (const point of [this.controls.cursor, this.controls.target, this.camera.position]) point.add(moved);
    this.requestFrame();
  }

  reset() {
    const { controls, camera } = this;
    const reach = Math.hypot(...spaceOf(this.scene.bay).size);
    controls.target.copy(controls.cursor.set(...pointIn(this.bounds, [0.5, 0.5, 0.5])));
    const eye = EYES[flat ? "flat" : this.scene.isFromDoor ? "door" : "corner"];
    camera.position.set(...eye).multiplyScalar(2 * reach).add(controls.target);
    Object.assign(camera, { near: 0, far: 4 * reach, zoom: 1 });
    Object.assign(controls, { minAzimuthAngle: -Infinity, maxAzimuthAngle: Infinity }).update();
    Object.assign(controls, {
      minAzimuthAngle: controls.getAzimuthalAngle() - TURNING.sideways,
      maxAzimuthAngle: controls.getAzimuthalAngle() + TURNING.sideways,
      maxTargetRadius: Math.max(...this.bounds.size) / 2,
    });
    this.requestFrame();
  }

  requestFrame() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      const { clientWidth, clientHeight } = this.view;
      if (this.scene && clientWidth && clientHeight) this.render(clientWidth, clientHeight, devicePixelRatio);
    });
  }

  render(width, height, density) {
    const canvas = this.renderer.domElement;
    const pixels = [width, height].map((side) => Math.floor(side * density));
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) this.renderer.setSize(...pixels, false);
    const sides = sideMarks(this.scene.bay, this.bounds, this.scene.isFromDoor);
    this.fit([...cornersOf(this.bounds), ...sides.map(({ point }) => point)], width / height);
    const eye = this.camera.position.clone().sub(this.controls.target).toArray();
    this.fillBlocks(eye);
    this.renderer.render(this.world, this.camera);

    const onScreen = (point) => {
      const { x, y } = new THREE.Vector3(...point).project(this.camera);
      return [((1 + x) * width) / 2, ((1 - y) * height) / 2];
    };
    const marks = [...sides, ...nameMarks(this.scene, sides, eye, onScreen)].map(({ text, point, isName }) => {
      const [node, [x, y]] = [element("span", text, isName ? "box-name" : "side"), onScreen(point)];
      // A side that is out of sight stays marked, at the edge of the view.
      const within = (share, edge) => (isName ? `${100 * share}%` : `clamp(${edge}em, ${100 * share}%, 100% - ${edge}em)`);
      Object.assign(node.style, { left: within(x / width, 2.5), top: within(y / height, 1) });
      return node;
    });
    this.marks.replaceChildren(...marks);
  }

  fit(points, aspect) {
    const { camera, controls } = this;
    camera.updateMatrixWorld();
    const middle = camera.worldToLocal(controls.cursor.clone());
    const seen = points.map((point) => camera.worldToLocal(new THREE.Vector3(...point)).sub(middle));
    const [across, up] = ["x", "y"].map((axis) => 1.08 * Math.max(...seen.map((point) => Math.abs(point[axis]))));
    const top = Math.max(up, across / aspect);
    Object.assign(camera, { left: -top * aspect, right: top * aspect, top, bottom: -top }).updateProjectionMatrix();
  }

  // Whatever would hide the middle of the current box turns to glass.
  fillBlocks(eye) {
    const { blocks, paint, current, faint = [] } = this.scene;
    const core = current && { position: pointIn(current, [0.3, 0.3, 0.6]), size: current.size.map((side) => 0.4 * side) };
    const hiding = new Set(core ? blocks.filter((one) => one !== current && isInTheWay(one, core, eye)) : []);
    this.solid.fill(blocks.filter((one) => !hiding.has(one)), (one) => (one === current ? ACCENT : paint(one)));
    this.glass.fill([...hiding, ...faint], () => "#c3c8cf");
  }

  // A still copy, for paper.
  still(scene, width, height, density) {
    this.show(scene);
    this.render(width, height, density);
    const source = this.renderer.domElement;
    const copy = Object.assign(element("canvas"), { width: source.width, height: source.height });
    copy.getContext("2d").drawImage(source, 0, 0);
    return element("div", [copy, this.marks.cloneNode(true)], "still");
  }

  // Only a mouse picks: a stray finger would lose the loader's place.
  listenForPicks(canvas, onPick) {
    let pressed = null;
    canvas.addEventListener("pointerdown", (event) => (pressed = event));
    canvas.addEventListener("click", ({ offsetX, offsetY, clientX, clientY }) => {
      if (pressed?.pointerType !== "mouse" || Math.hypot(clientX - pressed.clientX, clientY - pressed.clientY) > 4) return;
      const point = new THREE.Vector2((2 * offsetX) / canvas.clientWidth - 1, 1 - (2 * offsetY) / canvas.clientHeight);
      const ray = new THREE.Raycaster();
      ray.setFromCamera(point, this.camera);
      const [hit] = ray.intersectObject(this.solid.faces);
      if (hit) onPick(this.solid.blocks[hit.instanceId]);
    });
  }
}

// A finished container, with all its stops or with one.
function finishedScene(bay, stop) {
  const isShown = (block) => stop === undefined || block.stop === stop;
  const faint = bay.blocks.filter((block) => !isShown(block));
  return { bay, blocks: bay.blocks.filter(isShown), faint, paint: paintOf(bay), centre: !faint.length && bay.balance?.centre || null };
}

const stepsUntilSeen = new Map(load.hidden);

// The pile as a step finds it.
function pileScene(number) {
  const blocks = load.pile.blocks.filter(({ step }) => step === null || step >= number);
  const isUnseen = ({ id }) => stepsUntilSeen.get(id) >= Math.max(number, 1);
  const paint = (block) => (isUnseen(block) ? load.colours.unseen : block.colour);
  const current = blocks.find(({ step }) => step === number);
  return { bay: load.pile, blocks, paint, current, named: blocks.filter((block) => !isUnseen(block)) };
}
