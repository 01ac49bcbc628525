import t from "tap";
import { aneris } from "../../support/command.js";
import { SOCKETS } from "../../support/udp.js";

/** A small heap shows that memory is bounded, and makes running out of it quick. */
function evaluate(text, heapMiB) {
  const env = heapMiB ? { NODE_OPTIONS: `--max-old-space-size=${heapMiB}` } : {};
  return aneris(["run", "-e", text, "--ip", `scale ${process.pid}`], { env });
}

t.test("10^8 tail calls run in a small heap", async (t) => {
  const text =
    "let rec even n = n = 0 || odd (n - 1) and odd n = n <> 0 && even (n - 1);; even 100000000";
  t.has(await evaluate(text, 32), { status: 0, stdout: "true\n" });
});

t.test("a recursion 5 million deep finishes, and its list is compared and printed", async (t) => {
  const text = `let rec ones n = if n = 0 then [] else 1 :: ones (n - 1);;
    let list = ones 5000000 in assert (list = ones 5000000); list`;
  const { status, stdout } = await evaluate(text);
  t.equal(status, 0);
  t.ok(stdout === `[${"1; ".repeat(4_999_999)}1]\n`);
});

t.test("100,000 threads block at once, in under 1 KB each", async (t) => {
  const text = `let count = ref 0 and gate = newlock ();; acquire gate;
    for _ = 1 to 100000 do fork { acquire gate; count <- !count + 1; release gate } done;
    release gate; while !count < 100000 do sleep 1 done; !count`;
  t.has(await evaluate(text, 100), { status: 0, stdout: "100000\n" });
});

t.test("runaway programs end with our own error", async (t) => {
  for (const text of [
    "let rec f x = 1 + f x;; f 0",
    "let rec f l = f (1 :: l);; f []",
    'let rec f s = f (s ++ "a");; f ""',
    'let rec f s = findFrom s 0 "b"; f (s ++ s);; f "a"',
    "let rec f l = sleep 0; f (List.init 5000 ref :: l);; f []",
    "while true do fork { sleep 100000 } done",
  ]) {
    t.match(
      await evaluate(text, 64),
      { status: 1, stderr: /^error\[stuck\]: out of memory/ },
      text,
    );
  }
  t.match(await evaluate("let rec f a b c = f a b c + a + b + c;; f 1 2 3"), {
    status: 1,
    stderr: /recursion is too deep[^]*base case/,
  });
});

t.test(
  "spinning, resending and sleeping under a lock starve nobody, in bounded memory",
  async (t) => {
    const text = `${SOCKETS} let lock = newlock () and s = bound 1 and deaf = bound 2 and sent = ref 0 in
    let long = List.init 100000 (fun n -> n) and same = List.init 100000 (fun n -> n) in
    fork { while true do () done };
    fork { while long = same do () done };
    fork { while true do acquire lock; sleep 1; release lock done };
    fork { while true do sendto s "again" (self (), 2); sendto s "lost" ("nowhere", 1); sent <- !sent + 1 done };
    fork { echo (bound 3) };
    for _ = 1 to 20 do acquire lock; release lock; sleep 1 done;
    settimeout s 0 20000;
    while (sendto s "ping" (self (), 3); receivefrom s = None) do () done;
    while !sent < 17000 do sleep 10 done;
    exit 0`;
    const end = await evaluate(text, 64);
    t.match(end, { status: 0, stderr: /dropped \(no socket at that address\)/ });
  },
);
