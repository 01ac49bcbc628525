import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { aneris, bin, launch, root, scratch, startAneris } from "../../support/command.js";
import { SOCKETS } from "../../support/udp.js";

const evaluate = (text, ...flags) => aneris(["run", "-e", text, ...flags]);

t.test("the result goes to standard output, unless it is ()", async (t) => {
  t.has(await evaluate('print "a"; ("b", 1)'), { status: 0, stdout: 'a\n("b", 1)\n', stderr: "" });
  t.has(await evaluate("()"), { status: 0, stdout: "" });
  t.has(await evaluate("self ()", "--ip", "any name"), { stdout: '"any name"\n' });
});

t.test("output is the program's bytes, and all of it arrives", async (t) => {
  const text = 'print "\\255\\000"; for n = 1 to 200000 do print n done; exit 7';
  const { stdout } = await launch("sh", [
    "-c",
    '"$@" | od -An -tx1 -N3',
    "-",
    process.execPath,
    bin,
    "run",
    "-e",
    text,
  ]).done;
  t.equal(stdout.trim(), "ff 00 0a");
  t.match(await evaluate(text), { status: 7, stdout: /\n199999\n200000\n$/ });
});

t.test("the result comes after all output, however slow the reader", async (t) => {
  const command = [process.execPath, bin, "run", "-e", "for n = 1 to 14000 do print n done; true"];
  const { stdout } = await launch("sh", ["-c", '"$@" | (sleep 1; tail -n 2)', "-", ...command])
    .done;
  t.equal(stdout, "14000\ntrue\n");
});

t.test("exit statuses", async (t) => {
  const cases = [
    [["run", "-e", "fork { assert false }"], 1, /assertion failed[^]*thread 1/],
    [["run", "-e", "let l = newlock () in acquire l; fork { acquire l }"], 1, /deadlock/],
    [["run", "-e", "1 +"], 2, /error\[syntax\]/],
    [["run", "missing.anr"], 2, /no such file/],
    [["run", "examples"], 2, /it is a folder/],
    [["run"], 2, /needs one program/],
    [["run", "-e", "1", "--nett", "host"], 2, /did you mean `--net`\?/],
    [["run", "-e", "1", "--timeout", "5"], 2, /a number and a unit/],
    [["run", "-e", "1", "--crash", "0.1"], 2, /aneris test/],
    [["run", "examples/echo.anr", "--ip", "10.0.0.9"], 2, /starts 10\.0\.0\.1, 10\.0\.0\.2/],
    [["run", "-e", "let rec f x = f x;; f 1", "--timeout", "50ms"], 3, /within 50ms/],
    [["echo.anr"], 2, /write `aneris run echo\.anr`/],
    [["frob"], 2, /unknown command/],
  ];
  for (const [args, status, stderr] of cases) {
    const end = await aneris(args);
    t.match(end, { status, stderr }, args.join(" "));
    t.notMatch(end.stderr, /\n\s+at /);
  }
});

t.test("parameters are read at their defaults' types", async (t) => {
  const text = '(param "n" 1, param "b" false, param "s" "", param "l" [0], param "unset" 5)';
  const given = ["n=-12", "b=true", "s=é=1", "l=1,2", "typo=1"].flatMap((each) => [
    "--param",
    each,
  ]);
  t.match(await evaluate(text, ...given), {
    stdout: '(-12, true, "é=1", [1; 2], 5)\n',
    stderr: /never read the parameter typo/,
  });
  t.match(await evaluate(text, "--param", "n=x"), { status: 2, stderr: /n must be an integer/ });
});

t.test("a seed fixes the draws, and a race with a new thread can go either way", async (t) => {
  const text = "(rand (1 << 80), List.init 40 (fun _ -> Coin_flip_code.coin_flip ()))";
  const [a, b, c] = await Promise.all(
    ["1", "1", "2"].map((seed) => evaluate(text, "--seed", seed)),
  );
  t.equal(a.stdout, b.stdout);
  t.not(a.stdout, c.stdout);
  t.match(a.stdout, /true.*false|false.*true/);
});

t.test("--verbose has a line for each datagram, and the counts", async (t) => {
  const { stderr } = await aneris(["run", "examples/echo.anr", "--verbose"]);
  t.match(stderr, /^net local/);
  t.match(stderr, /10\.0\.0\.1:80 listens on 127\.0\.0\.1:\d+/);
  t.match(stderr, /send +10\.0\.0\.2:4000 -> 10\.0\.0\.1:80 "hello"/);
  t.match(stderr, /datagrams: \d+ sent, \d+ received/);
});

t.test("a signal stops a spinning program cleanly", async (t) => {
  for (const [signal, status] of [
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ]) {
    const running = startAneris(t, [
      "run",
      "-e",
      `${SOCKETS} bound 1; print "up"; while true do () done`,
      "--ip",
      `${signal} ${process.pid}`,
    ]);
    await running.output(/up/);
    t.match(await running.stop(signal), { status, stderr: `stopped by ${signal}` });
  }
});

t.test("--dry-run reports every file, and runs none", async (t) => {
  const cwd = scratch(t, {
    "a.anr": "print 1",
    "b.anr": "let unused () = prnt 1",
    "c.ml": "let x =",
    "c.mli": "val x : int",
    "ast.ml": "exception E",
  });
  const end = await aneris(["run", "--dry-run", "b.anr", "a.anr", "c.ml"], { cwd });
  t.match(end, { status: 2, stderr: /b\.anr:1:17[^]*c\.ml:1[^]*1 of 3 compiled/ });
  t.equal(end.stdout, "");
  t.match(await aneris(["run", "--dry-run", "ast.ml", "a.anr", "c.mli"], { cwd }), {
    status: 0,
    stderr: /^skipped ast\.ml: `Ast` is always.*\nskipped c\.mli: .*\n1 of 1 compiled\n$/,
  });
});

t.test("--dry-run says the same of files together as of each alone", async (t) => {
  const chain = Array.from({ length: 203 }, (_, n) => [`m${n}.anr`, n ? `open M${n - 1}` : "1"]);
  const projects = {
    "2 of 6 compiled": {
      "base.anr": "let one = 1",
      "wrong.anr": "let two = Base.one + won",
      "user.anr": "Wrong.two",
      "ping.anr": "Pong.x",
      "pong.anr": "Ping.x",
      "fine.ml": "let () = print_int Base.one",
    },
    "1 of 2 compiled": {
      "wide.anr": `let unused ${"_ ".repeat(256)} = 1 let used = 2`,
      "narrow.anr": "Wide.used",
    },
    "201 of 203 compiled": Object.fromEntries(chain),
  };
  for (const [summary, files] of Object.entries(projects)) {
    const end = await aneris(["run", "--dry-run", ...Object.keys(files)], {
      cwd: scratch(t, files),
    });
    t.match(end, { status: 2, stderr: new RegExp(`\\n${summary}\\n$`) });
  }
});

t.test("--help and --version", async (t) => {
  const { version } = JSON.parse(readFileSync(join(root, "package.json")));
  t.has(await aneris(["--version"]), { status: 0, stdout: `${version}\n` });
  t.match(await aneris(["run", "--help"]), { status: 0, stdout: /--cluster/ });
});
