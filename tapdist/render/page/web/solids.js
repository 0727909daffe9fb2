// Any number of boxes in three.js as one instanced mesh and one set of lines, so that a frame is a
// handful of draw calls however many there are.

const CUBE = new THREE.BoxGeometry(1, 1, 1).translate(0.5, 0.5, 0.5);
const CUBE_CORNERS = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => [bits & 1, (bits >> 1) & 1, bits >> 2]);
const CUBE_EDGE_ENDS = [0, 1, 2, 3, 4, 5, 6, 7, 0, 2, 1, 3, 4, 6, 5, 7, 0, 4, 1, 5, 2, 6, 3, 7];
const CUBE_EDGES = CUBE_EDGE_ENDS.flatMap((end) => CUBE_CORNERS[end]);

const cornersOf = ({ position, size }) =>
  CUBE_CORNERS.map((corner) => corner.map((far, axis) => position[axis] + far * size[axis]));

const parsedColours = new Map();

function parsed(colour) {
  if (!parsedColours.has(colour)) parsedColours.set(colour, new THREE.Color(colour));
  return parsedColours.get(colour);
}

class Solids extends THREE.Group {
  constructor(most, line, opacity = 1) {
    super();
    // The offset keeps faces just behind their own outlines.
    const offset = { polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 1 };
    const glass = { opacity, transparent: opacity < 1, depthWrite: opacity === 1 };
    const material = new (flat ? THREE.MeshBasicMaterial : THREE.MeshLambertMaterial)({ ...offset, ...glass });
    this.faces = new THREE.InstancedMesh(CUBE, material, most);
    this.faces.setColorAt(0, parsed(line)); // which makes room for the colours
    this.ends = new THREE.BufferAttribute(new Float32Array(most * CUBE_EDGES.length), 3);
    const geometry = new THREE.BufferGeometry().setAttribute("position", this.ends);
    this.lines = new THREE.LineSegments(geometry, new THREE.LineBasicMaterial({ color: line }));
    this.faces.frustumCulled = this.lines.frustumCulled = false;
    this.add(this.faces, this.lines);
  }

  fill(blocks, paint = ({ colour }) => colour) {
    const [matrix, ends] = [new THREE.Matrix4(), this.ends.array];
    blocks.forEach((block, index) => {
      const { position, size } = block;
      this.faces.setMatrixAt(index, matrix.makeScale(...size).setPosition(...position));
      this.faces.setColorAt(index, parsed(paint(block)));
      const first = index * CUBE_EDGES.length;
      for (let at = 0; at < CUBE_EDGES.length; at++) ends[first + at] = position[at % 3] + CUBE_EDGES[at] * size[at % 3];
    });
    Object.assign(this, { blocks, visible: blocks.length > 0 });
    Object.assign(this.faces, { count: blocks.length, boundingSphere: null });
    this.lines.geometry.setDrawRange(0, blocks.length * CUBE_EDGE_ENDS.length);
    for (const buffer of [this.ends, this.faces.instanceMatrix, this.faces.instanceColor]) buffer.needsUpdate = true;
  }
}

// Whether `target`, moved straight towards the eye, would run into `other`.
function isInTheWay(other, target, eye) {
  let [enters, leaves] = [0, Infinity];
  for (let axis = 0; axis < 3; axis++) {
    const offset = other.position[axis] - target.position[axis];
    const [one, two] = [(offset - target.size[axis]) / eye[axis], (offset + other.size[axis]) / eye[axis]];
    enters = Math.max(enters, Math.min(one, two));
    leaves = Math.min(leaves, Math.max(one, two));
  }
  return enters < leaves;
}
