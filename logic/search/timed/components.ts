/** Tarjan's algorithm, without recursion, over the vertices from 0 to `count - 1`. */
export function stronglyConnectedComponents(
  count: number,
  successorsOf: (vertex: number) => number[],
): number[][] {
  const [order, low] = [new Int32Array(count), new Int32Array(count)];
  const isDone = new Uint8Array(count);
  const open: number[] = [];
  const found: number[][] = [];
  let visited = 0;
  const enter = (vertex: number): [number, number[]] => {
    order[vertex] = low[vertex] = ++visited;
    open.push(vertex);
    return [vertex, successorsOf(vertex)];
  };
  for (let root = 0; root < count; root++) {
    for (const path = order[root] === 0 ? [enter(root)] : []; path.length > 0;) {
      const [vertex, successors] = path[path.length - 1];
      const next = successors.at(-1);
      if (next !== undefined && next < count && order[next] === 0) {
        path.push(enter(next));
      } else if (next !== undefined) {
        if (next < count && !isDone[next]) low[vertex] = Math.min(low[vertex], low[next]);
        successors.pop();
      } else if (path.pop() && low[vertex] === order[vertex]) {
        const component = open.splice(open.lastIndexOf(vertex));
        for (const member of component) isDone[member] = 1;
        found.push(component);
      }
    }
  }
  return found;
}
