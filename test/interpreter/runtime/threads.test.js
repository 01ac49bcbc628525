import t from "tap";
import { MAX_BUFFERED_DATAGRAMS } from "../../../dist/interpreter/runtime/socket-buffer.js";
import { execute, resultOf } from "../../support/engine.js";
import { SOCKETS } from "../../support/udp.js";

t.test("tail calls leave no frames, wherever they stand", async (t) => {
  const source = `
    let rec a n = n = 0 || b (n - 1)
    and b n = n >= 0 && (ignore_it (); c n)
    and c n = match n with _ when n >= 0 -> through a n | _ -> false end
    and through f x = let g = (fun _ y -> f y) () in g x
    and ignore_it () = ()
    ;; a 300000`;
  let mostWords = 0;
  const observe = (_, thread) => (mostWords = Math.max(mostWords, thread.stackWords));
  const { shown, slices } = execute(source, { observe });
  t.equal(shown, "true");
  t.ok(slices > 50 && mostWords < 16, `${slices} slices, at most ${mostWords} words`);
});

t.test("a frame holds only what is still needed", async (t) => {
  const { machine } = execute(
    "let f dead live = len dead; acquire live; acquire live; live;; f (i2s (rand 1)) (newlock ())",
  );
  const [{ stack }] = machine.root.threads;
  t.same(
    stack.words.slice(1).map((word) => word.constructor.name),
    ["Lock"],
  );
});

t.test("lock waiters are served in order, and any thread may release", async (t) => {
  const source = `let l = newlock () in acquire l;
    for n = 1 to 4 do fork { acquire l; print n; release l }; sleep 1 done;
    fork { release l }`;
  t.equal(execute(source).stdout, "1\n2\n3\n4\n");
  t.equal(
    resultOf("let l = newlock () in let a = try_acquire l in (a, try_acquire l)"),
    "(true, false)",
  );
});

t.test("a signal wakes one waiter and a broadcast all, each holding the lock", async (t) => {
  const source = `let m = new_monitor () in
    for n = 1 to 3 do
      fork { monitor_acquire m; monitor_wait m; assert (not (monitor_try_acquire m)); print n; monitor_release m };
      sleep 1
    done;
    monitor_signal m; sleep 1; print "then";
    monitor_acquire m; monitor_broadcast m; sleep 1; print "all"; monitor_release m`;
  t.equal(execute(source).stdout, "1\nthen\nall\n2\n3\n");
});

t.test("threads that share a socket each get one datagram, or time out alone", async (t) => {
  const source = `${SOCKETS} let s = bound 80 in
    for n = 1 to 2 do fork { let got = receivefrom s in print (n, got) }; sleep 1 done;
    settimeout s 0 5000; print (receivefrom s); print (now () >= 7);
    sendto s "a" (self (), 80); sendto s "b" (self (), 80)`;
  const from = '("127.0.0.1", 80)';
  t.equal(
    execute(source).stdout,
    `None\ntrue\n(1, Some ("a", ${from}))\n(2, Some ("b", ${from}))\n`,
  );
});

t.test("a full receive buffer drops the newest", async (t) => {
  const count = (sends, body) => `${SOCKETS} let s = bound 80 in settimeout s 0 1;
    for n = 1 to ${sends} do sendto s (${body}) (self (), 80) done; sleep 1;
    let rec drain n = if receivefrom s = None then n else drain (n + 1) in drain 0`;
  t.equal(resultOf(count(MAX_BUFFERED_DATAGRAMS + 9, '""')), `${MAX_BUFFERED_DATAGRAMS}`);
  t.equal(resultOf(count(200, 'String.make 65507 "x"')), "128");
});

t.test("a run ends as the language says", async (t) => {
  const forever = "let rec forever () = sleep 1000; forever ();;";
  const cases = [
    ['fork { sleep 5; print "late" }; 1', {}, "late\n"],
    [
      `${forever} start "a" { forever () }; start "b" { fork { forever () }; print 1 }; wait_for "b"`,
      {},
      "1\n",
    ],
    ['start "a" { () }; wait_for "a"; sleep 5; start "b" { print 2 }; wait_for "b"', {}, "2\n"],
    [`${forever} fork { forever () }; print 3; exit 0; print 4`, {}, "3\n"],
    [
      'start "a" { print "a" }; start "b" { print "b" }; wait_for "a"',
      { machine: { ip: "b" } },
      "b\n",
    ],
    ["let rec spin () = spin () let () = Ast.fork spin (); print_int 5", { notation: "ml" }, "5"],
  ];
  for (const [source, options, stdout] of cases) {
    t.match(
      execute(source, { ...options, maxSlices: 1000 }),
      { status: "complete", stdout },
      source,
    );
  }
});
