/** The same six algorithms in plain JavaScript, with no checks. Prints the named one's result. */

type List = { readonly head: number; readonly tail: List } | null;
type Tree = { readonly left: Tree; readonly label: number; readonly right: Tree } | null;

const cons = (head: number, tail: List): List => ({ head, tail });

const fib = (n: number): number => (n < 2 ? n : fib(n - 1) + fib(n - 2));

const tak = (x: number, y: number, z: number): number =>
  y < x ? tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)) : z;

function safe(column: number, placed: List): boolean {
  for (let rest = placed, distance = 1; rest; rest = rest.tail, distance++) {
    const other = rest.head;
    if (column === other || column === other + distance || column === other - distance)
      return false;
  }
  return true;
}

function solutions(size: number, row: number, placed: List): number {
  if (row === size) return 1;
  let count = 0;
  for (let column = 0; column < size; column++) {
    if (safe(column, placed)) count += solutions(size, row + 1, cons(column, placed));
  }
  return count;
}

const range = (low: number, high: number): List =>
  low > high ? null : cons(low, range(low + 1, high));

function filter(keep: (x: number) => boolean, list: List): List {
  let rest = list;
  while (rest && !keep(rest.head)) rest = rest.tail;
  return rest && cons(rest.head, filter(keep, rest.tail));
}

function countPrimes(candidates: List): number {
  let count = 0;
  for (let rest = candidates; rest; count++) {
    const prime = rest.head;
    rest = filter((n) => n % prime !== 0, rest.tail);
  }
  return count;
}

const append = (left: List, right: List): List =>
  left ? cons(left.head, append(left.tail, right)) : right;

function qsort(list: List): List {
  if (!list) return null;
  const { head: pivot, tail } = list;
  const above = cons(pivot, qsort(filter((x) => x >= pivot, tail)));
  return append(qsort(filter((x) => x < pivot, tail)), above);
}

const random = (count: number, seed: number): List =>
  count === 0 ? null : cons(seed, random(count - 1, (seed * 75 + 74) % 65537));

function checksum(start: number, list: List): number {
  let sum = start;
  for (let rest = list; rest; rest = rest.tail) sum = (sum * 31 + rest.head) % 1000003;
  return sum;
}

const build = (depth: number, label: number): Tree =>
  depth === 0
    ? null
    : { left: build(depth - 1, 2 * label), label, right: build(depth - 1, 2 * label + 1) };

const mirror = (tree: Tree): Tree =>
  tree && { left: mirror(tree.right), label: tree.label, right: mirror(tree.left) };

const sum = (tree: Tree): number => (tree ? sum(tree.left) + tree.label + sum(tree.right) : 0);

function repeat(count: number, next: (total: number, times: number) => number): number {
  let total = 0;
  for (let times = count; times > 0; times--) total = next(total, times);
  return total;
}

const PROGRAMS: Readonly<Record<string, () => number>> = {
  trees: () => repeat(2000, (total) => (total + sum(mirror(build(14, 1)))) % 1000003),
  nqueens: () => solutions(13, 0, null),
  qsort: () => repeat(200, (total, times) => checksum(total, qsort(random(10000, times)))),
  primes: () => repeat(100, (total) => total + countPrimes(range(2, 10000))),
  tak: () => tak(36, 20, 11),
  fib: () => fib(42),
};

console.log(PROGRAMS[process.argv[2]]());
