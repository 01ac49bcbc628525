/**
 * Tiny programs, each around a few features. Each case is `{ source, options }`. Those that never
 * end also have a `capacity`: as many datagrams in flight as any of their failures needs.
 * Those that may sleep for ever have a `maxTimeMs` that is enough for all they can do.
 */
import fc from "fast-check";

const one = (...choices) => fc.constantFrom(...choices);
const lines = (statement, most) =>
  fc.array(statement, { minLength: 1, maxLength: most }).map((all) => all.join("; "));
const template = (parts, build) => fc.tuple(...parts).map((values) => build(...values));
const small = fc.integer({ min: 0, max: 3 });
const ending = (value) =>
  template([small, fc.boolean()], (n, asserts) =>
    asserts ? `assert (${value} <> ${n})` : `print (${value})`,
  );

const NETWORKS = one("aneris", "no-duplicates", "fifo");
const NO_CRASH = { crashes: 0, recovery: "none" };
const CRASHES = one({ crashes: 1, recovery: "amnesia" }, { crashes: 1, recovery: "none" });
const BOUND = "let bound () = let s = socket () in socketbind s (self (), 80); s\n";

function cases(source, crashes = one(NO_CRASH), networkModel = one("aneris")) {
  return template([source, crashes, networkModel], (source, crashes, networkModel) => ({
    source,
    options: { ...crashes, networkModel },
  }));
}

const forks = (body, most) =>
  fc
    .array(body, { minLength: 1, maxLength: most })
    .map((all) => all.map((each) => `fork { ${each} }; `).join(""));

const monitors = template(
  [
    forks(one("take ()", "put ()", "put (); put ()", "glance ()"), 3),
    one("while", "while", "if"),
    one("monitor_signal m", "if !n = 1 then monitor_signal m", "monitor_broadcast m"),
    one("take ()", "put ()"),
  ],
  (threads, test, wake, last) => `let m = new_monitor () let n = ref 0
let guarded f = monitor_acquire m; f (); monitor_release m
let take () = guarded (fun () -> ${test === "if" ? "(if !n = 0 then monitor_wait m)" : "while !n = 0 do monitor_wait m done"}; n <- !n - 1; assert (!n >= 0))
let put () = guarded (fun () -> n <- !n + 1; ${wake})
let glance () = guarded (fun () -> print !n)
;; ${threads}${last}`,
);

/** Monitors that are signalled, or released, by a thread that does not hold them. */
const looseMonitors = template(
  [
    forks(one("await ()", "await ()", "locked (fun () -> x <- 1; monitor_signal m; x <- 2)"), 2),
    lines(
      one(
        "x <- 1; monitor_signal m",
        "monitor_signal m; x <- 1",
        "locked (fun () -> monitor_signal m; x <- 3)",
        "locked (fun () -> x <- 1; monitor_broadcast m)",
        "monitor_release m",
        "print !x",
      ),
      2,
    ),
  ],
  (threads, main) => `let m = new_monitor () let x = ref 0
let locked f = monitor_acquire m; f (); monitor_release m
let await () = locked (fun () -> (if !x = 0 then monitor_wait m); print !x)
;; ${threads}${main}`,
);

const shared = one("()", "x <- !x + 1", "x <- 1; x <- 0", "assert (!x <> 1)", "x <- 2 * !x");
const locked = (lock) => shared.map((body) => `acquire ${lock}; ${body}; release ${lock}`);
const critical = fc.oneof(locked("a"), locked("a"), locked("b"), one("both a b", "both b a"));

/** A thread that takes a lock once it has received or slept, beside another that may interfere. */
const handlers = template(
  [
    one("get ()", "get ()", "sleep 1", "(settimeout s 1 0; receivefrom s)", "print (get ())"),
    fc.oneof(one("()"), shared),
    critical,
    lines(
      fc.oneof(
        shared,
        critical,
        one("print (get ())", "settimeout s 0 0", "acquire a", "print (try_acquire a)"),
      ),
      2,
    ),
    one('put "1"', 'put "1"; put "2"'),
    ending("!x"),
  ],
  (wait, before, handle, other, sends, last) => `${BOUND}let s = bound () let x = ref 0
let a = newlock () let b = newlock ()
let both p q = acquire p; acquire q; release q; release p
let put body = sendto s body (self (), 80)
let get () = match receivefrom s with Some (body, _) => body | None => "" end
;; ${sends}; fork { ${wait}; ${before}; ${handle} }; ${other}; ${last}`,
);

/** Threads that poll or spin until a datagram has come, and a timeout that races with them. */
const pollers = template(
  [
    one("sleep 3", "sleep 10", "()"),
    one("!x", "(acquire l; let seen = !x in release l; seen)"),
    one(
      "x <- 1",
      "acquire l; x <- 1; x <- 2; release l",
      "x <- 1; sleep 4; x <- 0; sleep 9; x <- 2",
    ),
    one("sleep 25", "receivefrom s", "(settimeout s 0 7000; receivefrom s)"),
    ending("!x"),
  ],
  (pause, look, change, wait, last) => `${BOUND}let s = bound () let x = ref 0 let l = newlock ()
;; sendto s "" (self (), 80); fork { ${wait}; ${change} }; while ${look} = 0 do ${pause} done; ${last}`,
);

const lockUse = one(
  "both a b",
  "both b a",
  "release gate",
  "acquire gate",
  "x <- !x + 1",
  "acquire a; x <- !x + 1; release a",
  "(if try_acquire b then release b else x <- 3)",
);
const locks = template(
  [
    fc.oneof(
      forks(lines(lockUse, 2), 2),
      template([lockUse], (more) => `fork { both a b; ${more} }; fork { both b a }; `),
    ),
    one("()", "acquire gate", "receivefrom (bound ())"),
    ending("!x"),
  ],
  (
    threads,
    wait,
    last,
  ) => `${BOUND}let a = newlock () let b = newlock () let gate = newlock () let x = ref 0
let both p q = acquire p; acquire q; release q; release p
;; acquire gate; ${threads}${wait}; ${last}`,
);

const mutexUse = one(
  "incr x",
  "Mutex.lock m; incr x; Mutex.unlock m",
  "Mutex.lock m",
  "x := 2 * !x",
  "Thread.yield ()",
);
const threadsAndMutexes = template(
  [lines(mutexUse, 2), lines(mutexUse, 2), one("Thread.join t", "()"), small],
  (child, main, join, n) => `(* ml *) let m = Mutex.create () let x = ref 0
let () = let t = Thread.create (fun () -> ${child}) () in ${main}; ${join}; print_int !x; assert (!x <> ${n + 2})`,
);

const exchange = (peer, extra) =>
  lines(
    one(
      `sendto s "1" ("${peer}", 80)`,
      `sendto s "2" ("${peer}", 80)`,
      "get s x",
      "get s x",
      "(settimeout s 1 0; get s x)",
      ...extra,
    ),
    3,
  );

function pair(contracts, extra = [], label = "ref") {
  const node = (ip, body, last) =>
    `start "${ip}" { let s = bound () in let x = ${label} 0 in ${body}; ${last} }`;
  return template(
    [contracts, exchange("b", extra), exchange("a", extra), ending("!x")],
    (
      declared,
      a,
      b,
      last,
    ) => `${BOUND}let get s x = match receivefrom s with Some (b, _) => let Some n = s2i b in x <- (2 * !x + n) rem 7 | None => () end
let value ip = match peek ip "x" with Some n => n | None => 0 end
let rising messages = let last = ref 0 in List.for_all (fun m -> let Some n = s2i m.body in let ok = n >= !last in last <- n; ok) messages
let cell = spec "cell" 0 (fun v op -> match op with Get => [(v, v)] | Put n => [((), n)] end)
;; ${declared}; ${node("a", a, "()")}; ${node("b", b, last)}`,
  );
}

const histories = pair(
  template(
    [
      one("sent", "received"),
      one("a", "b"),
      one("a", "b"),
      one("rising", "(fun all -> List.length all < 2)"),
      fc.boolean(),
    ],
    (history, of, at, test, isInvariant) =>
      isInvariant
        ? `invariant "i" (fun () -> ${test} (${history} ("${of}", 80)))`
        : `protocol ("${at}", 80) (fun _ -> ${test} (${history} ("${of}", 80)))`,
  ),
);

/** `List.for_all` in plain sight invites the search to sort the history; its callback sees the order. */
const ordered = (comparison, first) =>
  `let last = ref ${first} in List.for_all (fun m -> let Some n = s2i m.body in let ok = n ${comparison} !last in last <- n; ok)`;

/** A contract that looks at a history only after both orders of it may have led to one state. */
const judgedLater = template(
  [pair(one("()")), one("rising", ordered(">=", 0), ordered("<=", 9)), one("1", "2")],
  (source, test, first) =>
    `${source.split(";;")[0]};; protocol ("a", 80) (fun _ -> ${test} (received ("b", 80)));
start "a" { let s = bound () in sendto s "${first}" ("b", 80); sendto s "${3 - first}" ("b", 80) };
start "b" { let s = bound () in receivefrom s; receivefrom s; sendto s "1" ("a", 80) }`,
);

const invariants = pair(
  template(
    [small, small],
    (a, b) => `invariant "i" (fun () -> value "a" <> ${a + 1} || value "b" <> ${b})`,
  ),
  ["x <- 1", "fork { x <- 2 }"],
  'ref_lbl "x"',
);

const tokens = pair(one('carries ("b", 80) (fun m -> if m.body = "1" then [Key] else [])'), [
  "mint Key",
  "burn Key",
  "must_own Key",
]);
const specs = pair(one("()"), [
  "operation cell Get (fun () -> !x)",
  "operation cell (Put 1) (fun () -> x <- 1)",
  'operation cell (Put 2) (fun () -> sendto s "2" ("a", 80); ())',
]);

const disks = template(
  [
    lines(
      one(
        'Disk.set "a" 1',
        'Disk.set "b" 1',
        'Disk.set "a" 2',
        'Disk.remove "a"',
        "Disk.sync ()",
        "fork { Disk.sync () }",
        'print "sent"',
      ),
      4,
    ),
    ending('read "a" + 2 * read "b"'),
  ],
  (writes, first) =>
    `let read key = Option.value (Disk.get key) 0\n;; start "n" { ${first.replace("<> 0", "<> 4")}; ${writes} }`,
);

const served = one(
  "incr count; !count",
  "!count",
  "let mine = !count in sleep 1; assert (!count = mine); 0",
  "(if !count = 1 then exit 1); 0",
  'print "served"; 0',
);
const call = template([served, fc.boolean()], (body, hasDeadline) => {
  return hasDeadline ? `Remote.attempt 1000 "s" (fun () -> ${body})` : `(${body}) @ "s"`;
});
/** The caller's next life changes what the call of its first life, which may still run, counts on. */
const outlived = template(
  [
    one(
      "assert (!count = 0)",
      "let mine = !count in sleep 1; assert (!count = mine)",
      "print !count",
    ),
  ],
  (first) =>
    `if Disk.get "ran" = None then (Disk.set "ran" 1; Disk.sync (); (${first}) @ "s") else (count <- 1) @ "s"`,
);
const remoteCalls = template(
  [fc.oneof({ arbitrary: lines(call, 2), weight: 3 }, { arbitrary: outlived, weight: 1 })],
  (calls) => `start "s" { () }; let count = (ref 0) @ "s" in start "c" { ${calls}; print "done" }`,
);

/** A node that sends to itself for ever, in one loop, and answers what it gets in another. */
const sendLoops = template(
  [
    one('put "1"', 'put "1"; put "1"', 'put "1"; acquire l; put "1"; release l'),
    one('put "0"', '!r; put "0"', 'put "1"; put "0"', 'put "0"; put "1"'),
    one("0", "1"),
  ],
  (resend, answer, last) => `${BOUND}let s = bound () let l = newlock () let r = ref 0
let put body = sendto s body (self (), 80)
let get () = let Some (body, _) = receivefrom s in body
;; fork { while true do ${resend} done }; while get () <> "0" do ${answer} done; assert (get () <> "${last}")`,
);

/** A bystander that does not talk to the pair, for the reduction that moves groups alone. */
const bystanders = template(
  [fc.oneof(pair(one("()")), invariants), small],
  (source, n) =>
    `${source}; start "c" { let x = ref_lbl "x" 0 in x <- rand 2; assert (!x <> ${n + 1}) }`,
);

/** Three nodes in a ring, each of which can be put off while the one before it has nothing new to say. */
const relayed = (peer) =>
  lines(
    one(
      `put s "1" "${peer}"`,
      `put s "2" "${peer}"`,
      "get s x",
      'await s "1"',
      "(settimeout s 1 0; get s x)",
      "x <- 2",
    ),
    2,
  );
const relays = template(
  [
    relayed("b"),
    relayed("c"),
    relayed("a"),
    one("a", "b", "c"),
    small,
    one("()", 'invariant "i" (fun () -> peek "a" "x" <> Some 2 || peek "c" "x" <> Some 0)'),
  ],
  (a, b, c, judge, n, declared) => `${BOUND}let put s body ip = sendto s body (ip, 80)
let get s x = match receivefrom s with Some (b, _) => x <- len b + Option.get (s2i b) | None => x <- 1 end
let rec await s body = if Option.map fst (receivefrom s) <> Some body then await s body
;; ${declared}; ${Object.entries({ a, b, c })
    .map(
      ([ip, body]) =>
        `start "${ip}" { let s = bound () in let x = ref_lbl "x" 0 in ${body}; assert (self () <> "${judge}" || !x <> ${n}) }`,
    )
    .join("; ")}`,
);

/** The top level declares a contract after one node has started, and before or after the other. */
const lateContracts = template(
  [
    pair(one("()"), ["x <- 1", "x <- 2"], 'ref_lbl "x"'),
    one(
      'protocol ("a", 80) (fun m -> m.body <> "2")',
      'protocol ("b", 80) (fun _ -> true)',
      'carries ("b", 80) (fun _ -> [])',
      'invariant "i" (fun () -> value "a" <> 1)',
      'invariant "i" (fun () -> value "a" <> 2 || value "b" <> 0)',
    ),
    fc.boolean(),
  ],
  (source, declaration, isLast) =>
    isLast ? `${source}; ${declaration}` : source.replace('start "b"', `${declaration}; start "b"`),
);

const maybe = fc.oneof(one(NO_CRASH), CRASHES);

export const FEATURES = {
  monitors: cases(monitors),
  "loose monitors": cases(looseMonitors),
  locks: cases(locks),
  handlers: cases(handlers, undefined, NETWORKS),
  pollers: cases(pollers).map((each) => ({ ...each, maxTimeMs: 40 })),
  "Thread and Mutex": cases(threadsAndMutexes),
  histories: cases(fc.oneof(histories, judgedLater), maybe, NETWORKS),
  invariants: cases(invariants, maybe, NETWORKS),
  tokens: cases(tokens, maybe, NETWORKS),
  specs: cases(specs, maybe, NETWORKS),
  disks: cases(disks, CRASHES),
  "remote calls": cases(
    remoteCalls,
    fc.oneof(
      CRASHES.map((each) => ({ ...each, crashNodes: ["c"] })),
      maybe,
    ),
  ),
  "send loops": cases(sendLoops, undefined, fc.oneof(one("fifo"), NETWORKS)).map((each) => ({
    ...each,
    capacity: 3,
  })),
  bystanders: cases(bystanders, maybe, NETWORKS),
  "late contracts": cases(lateContracts, maybe, NETWORKS),
  relays: cases(relays, undefined, NETWORKS),
};
