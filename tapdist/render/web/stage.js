// One pile or container in three.js. Its boxes are one instanced mesh and one set of lines, so a
// frame is a handful of draw calls however many there are, and a step only changes how many show.

const ACCENT = "#d6331f";
const PLATE = "#1c3f94";
const CUBE = new THREE.BoxGeometry(1, 1, 1).translate(0.5, 0.5, 0.5);
const CUBE_CORNERS = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => [bits & 1, (bits >> 1) & 1, bits >> 2]);
const CUBE_EDGE_ENDS = [0, 1, 2, 3, 4, 5, 6, 7, 0, 2, 1, 3, 4, 6, 5, 7, 0, 4, 1, 5, 2, 6, 3, 7];
const EYE = flat ? [0, -1, 0] : [0.49, -0.76, 0.42];

const cornersOf = ({ position, size }) =>
  CUBE_CORNERS.map((corner) => corner.map((far, axis) => position[axis] + far * size[axis]));

function solids(blocks) {
  // The offset keeps faces just behind their own outlines.
  const offset = { polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 1 };
  const material = new (flat ? THREE.MeshBasicMaterial : THREE.MeshLambertMaterial)(offset);
  const mesh = new THREE.InstancedMesh(CUBE, material, blocks.length);
  blocks.forEach(({ size, position, colour }, index) => {
    mesh.setMatrixAt(index, new THREE.Matrix4().makeScale(...size).setPosition(...position));
    mesh.setColorAt(index, new THREE.Color(colour));
  });
  mesh.computeBoundingSphere(); // now, while every instance counts
  return mesh;
}

function outlines(blocks, color) {
  const ends = blocks.map(cornersOf).flatMap((corners) => CUBE_EDGE_ENDS.flatMap((end) => corners[end]));
  const geometry = new THREE.BufferGeometry();
  geometry.setAttribute("position", new THREE.BufferAttribute(new Float32Array(ends), 3));
  return new THREE.LineSegments(geometry, new THREE.LineBasicMaterial({ color }));
}

// Markers show through other boxes, so that a box behind the load can still be found.
function marker(geometry, color, opacity) {
  const material = new THREE.MeshBasicMaterial({ color, opacity, transparent: true, depthTest: false });
  return new THREE.Mesh(geometry, material);
}

class Stage {
  // Throws where there is no WebGL.
  constructor(view, onPick) {
    this.renderer = new THREE.WebGLRenderer({ antialias: true, alpha: true });
    this.view = view;
    this.camera = new THREE.OrthographicCamera();
    this.camera.up.set(0, 0, 1);
    this.contents = new THREE.Group();
    this.current = marker(CUBE, ACCENT, 0.35);
    this.centre = marker(new THREE.SphereGeometry(1), "black", 1);
    this.plate = solids([{ position: [0, 0, 0], size: [1, 1, 1], colour: PLATE }]);
    this.plate.material.transparent = true; // drawn after the box's marker, which would tint it
    this.plate.renderOrder = 1;
    this.centre.renderOrder = 2;
    const sun = new THREE.DirectionalLight("white", 1.75);
    sun.position.set(0.2, -0.55, 1);
    this.scene = new THREE.Scene().add(this.contents, this.current, this.centre, this.plate, sun);
    this.scene.add(new THREE.AmbientLight("white", 1.75));

    const canvas = this.renderer.domElement;
    view.append(canvas);
    this.controls = new THREE.OrbitControls(this.camera, canvas);
    this.controls.enableRotate = !flat;
    this.controls.addEventListener("change", () => this.requestFrame());
    canvas.addEventListener("webglcontextrestored", () => this.requestFrame());
    new ResizeObserver(() => this.requestFrame()).observe(view);
    this.listenForPicks(canvas, onPick);
  }

  // Show the first `count` of `blocks`, pick out the one at index `current`, mark `centre`, and
  // draw the gripper's `plate`.
  show(bay, blocks, count, current = null, centre = null, plate = null) {
    if (bay !== this.bay) this.build(bay, blocks);
    this.boxes.count = count;
    this.lines.geometry.setDrawRange(0, count * CUBE_EDGE_ENDS.length);
    if (this.picked !== null) this.boxes.setColorAt(this.picked, new THREE.Color(colourOf(blocks[this.picked])));
    this.picked = current;
    this.current.visible = current !== null;
    if (current !== null) {
      this.boxes.setColorAt(current, new THREE.Color(ACCENT));
      this.current.position.set(...blocks[current].position);
      this.current.scale.set(...blocks[current].size);
    }
    if (blocks.length) this.boxes.instanceColor.needsUpdate = true;
    this.plate.visible = plate !== null;
    if (plate !== null) {
      this.plate.position.set(...plate.position);
      this.plate.scale.set(...plate.size);
    }
    this.centre.visible = centre !== null;
    if (centre !== null) this.centre.position.set(...centre);
    this.requestFrame();
  }

  build(bay, blocks) {
    for (const old of [...this.contents.children]) {
      if (old.isInstancedMesh) old.dispose();
      else old.geometry.dispose();
      old.material.dispose();
      old.removeFromParent();
    }
    Object.assign(this, { bay, blocks, picked: null, boxes: solids(blocks), lines: outlines(blocks, "#39404a") });
    const height = Math.max(bay.height ?? 0, heightOf(blocks)) || bay.floor[0] / 2;
    const space = { position: [0, 0, 0], size: [...bay.floor, height] };
    const thick = 0.012 * Math.max(...axesOf(space.size));
    const slab = { position: [0, 0, -thick], size: [...bay.floor, thick], colour: "#d5d9df" };
    const ground = bay.pallet.length ? bay.pallet : [slab];
    this.contents.add(this.boxes, this.lines, solids(ground), outlines(ground, "#8a8478"));
    if (bay.door.length) this.contents.add(solids(bay.door));
    this.recolour();
    if (bay.walled || bay.height !== null) this.contents.add(outlines([space], "#a4abb5"));
    this.centre.scale.setScalar(thick);
    this.aim([space, ...ground, ...bay.door, ...(bay.overhang ? blocks : [])].flatMap(cornersOf), space.size);
  }

  recolour() {
    this.blocks.forEach((block, index) => this.boxes.setColorAt(index, new THREE.Color(colourOf(block))));
  }

  aim(corners, size) {
    const reach = Math.hypot(...size);
    const middle = (axis) => (size[axis] + Math.min(...corners.map((corner) => corner[axis]))) / 2;
    this.controls.target.set(middle(0), middle(1), middle(2));
    this.camera.position.set(...EYE).multiplyScalar(2 * reach).add(this.controls.target);
    Object.assign(this.camera, { near: 0, far: 4 * reach, zoom: 1 });
    this.controls.update();
    this.camera.updateMatrixWorld();
    const seen = corners.map((corner) => this.camera.worldToLocal(new THREE.Vector3(...corner)));
    this.half = ["x", "y"].map((axis) => 1.06 * Math.max(...seen.map((point) => Math.abs(point[axis]))));
  }

  requestFrame() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      const { clientWidth, clientHeight } = this.view;
      if (this.bay && clientWidth) this.render(clientWidth * devicePixelRatio, clientHeight * devicePixelRatio);
    });
  }

  render(width, height) {
    const canvas = this.renderer.domElement;
    if (canvas.width !== Math.floor(width) || canvas.height !== Math.floor(height)) {
      this.renderer.setSize(width, height, false);
    }
    const top = Math.max(this.half[1], (this.half[0] * height) / width);
    const right = (top * width) / height;
    Object.assign(this.camera, { left: -right, right, top, bottom: -top }).updateProjectionMatrix();
    this.renderer.render(this.scene, this.camera);
  }

  // A still copy of the whole bay from the usual corner, for paper.
  snapshot(bay) {
    this.build(bay, bay.blocks);
    this.show(bay, bay.blocks, bay.blocks.length);
    const still = Object.assign(element("canvas"), { width: 1000, height: 800 });
    this.render(still.width, still.height);
    still.getContext("2d").drawImage(this.renderer.domElement, 0, 0);
    return still;
  }

  listenForPicks(canvas, onPick) {
    let pressed = null;
    canvas.addEventListener("pointerdown", (event) => (pressed = event));
    canvas.addEventListener("click", ({ offsetX, offsetY, clientX, clientY }) => {
      const dragged = !pressed || Math.hypot(clientX - pressed.clientX, clientY - pressed.clientY) > 4;
      if (dragged) return;
      const point = new THREE.Vector2((2 * offsetX) / canvas.clientWidth - 1, 1 - (2 * offsetY) / canvas.clientHeight);
      const ray = new THREE.Raycaster();
      ray.setFromCamera(point, this.camera);
      const [hit] = ray.intersectObject(this.boxes);
      if (hit) onPick(this.blocks[hit.instanceId]);
    });
  }
}
