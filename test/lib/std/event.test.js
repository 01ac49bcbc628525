import t from "tap";
import { table } from "./table.js";

const CLASSES = `
  open Event
  let here = ("here", 1)
  let go = kind Input "go" Int
  let stop = kind Input "stop" Int
  let history = [message go 1; message go 2; message stop 1; message go 3]
  let bags class = observe here class history
  let after messages class = List.fold_left (fun p m -> fst (step p m)) (launch here class) messages
  let named n = filter (fun m -> m = n) (base stop)
`;

table(
  t,
  "kinds and their messages",
  CLASSES,
  `
  send go here 1 ==> (("here", 1), ("go", 1))
  broadcast go [here; ("b", 2)] 1 ==> [(("here", 1), ("go", 1)); (("b", 2), ("go", 1))]
  send go here "1" ==> fails: a "go" message has the shape Int, unlike "1"
  send go "here" 1 ==> fails: "here" is not a location
  send go ("here", 0) 1 ==> fails: is not a location
  kind Input "two words" Int ==> fails: a name is made of letters
  kind Inward "a" Int ==> fails: the category is Input, Internal or Output
  kind Input "a" (Tuple [Int]) ==> fails: is not a shape
  `,
);

table(
  t,
  "bodies are written and read by their shapes",
  `open Event_shape
   let both shape value = (write shape value, read shape (write shape value) = Some value)`,
  `
  both (Tuple [Loc; Int; Tuple [Bool; Unit]]) (("a", 80), -1, (true, ())) ==> ({|["a:80",-1,[true,null]]|}, true)
  both (Tuple [Tuple [Int; Int]; String]) (1, 2, "é") ==> ({|[[1,2],"é"]|}, true)
  both (List (Option (List Int))) [None; Some []; Some [1]] ==> ("[[],[[]],[[1]]]", true)
  both Loc ("::1", 9) ==> ({|"::1:9"|}, true)
  both Any (Go 1) ==> ({|{"$tag":"Go","$value":1}|}, true)
  List.map (read (Tuple [Int; Int])) ["[1]"; "[1,2,3]"; "[1,true]"; "1"; "[1,"; ""] ==> [None; None; None; None; None; None]
  List.map (read Loc) [{|"a"|}; {|"a:"|}; {|":1"|}; {|"a:0"|}; {|"a:65536"|}; "1"] ==> [None; None; None; None; None; None]
  List.map (read (Range (1, 2))) ["0"; "1"; "2"; "3"] ==> [None; Some 1; Some 2; None]
  List.map (read (Text 2)) [{|"é"|}; {|"abc"|}] ==> [Some "é"; None]
  List.map (read (List Int)) [{|[1,"a"]|}; {|{"$some":1}|}] ==> [None; None]
  List.map (fun n -> fits Loc (String.make n "a", 1)) [64; 65] ==> [true; false]
  `.replace(/\{\|(.*?)\|\}/g, (_, text) => JSON.stringify(text)),
);

table(
  t,
  "a sub-process sees the event that spawned it, and none before",
  CLASSES,
  `
  bags (base go >>= fun n -> output (fun _ -> [10 * n])) ==> [[10]; [20]; []; [30]]
  bags (base stop >>= fun _ -> prior (base go) <?> initially 0) ==> [[]; []; [0]; [0]]
  bags (fix (fun self -> base go >>= fun n -> output (fun _ -> [n]) <|> once (prior self))) ==> [[1]; [1; 2]; [2]; [3]]
  `,
);

table(
  t,
  "more kinds than a process has bits of interest are still told apart",
  `${CLASSES}
   let kinds = List.init 40 (fun n -> kind Input ("k" ++ i2s n) Int)
   let each = List.mapi (fun n kind -> message kind n) kinds`,
  `
  observe here (parallel (List.map base kinds)) each = List.init 40 (fun n -> [n]) ==> true
  `,
);

table(
  t,
  "finished sub-processes are freed",
  CLASSES,
  `
  sub_processes (after history (base go >>= fun n -> named n)) ==> 3
  sub_processes (after history (base go >>= fun n -> once (named n))) ==> 2
  sub_processes (after history (base go >>= fun n -> until (base go) (named n))) ==> 2
  sub_processes (after history (base go >>= fun n -> output (fun _ -> []) @> [("elsewhere", 1)])) ==> 0
  sub_processes (after history (base go >>= fun n -> output (fun _ -> [n]) >>= fun _ -> output (fun _ -> [n]))) ==> 0
  is_finished (after history (compose (fun _ a b -> [a]) [once (base go); memory (initially 0) []])) ==> true
  is_finished (after history (sm (initially 0) [((fun _ n _ -> n), once (base go))])) ==> true
  is_finished (after history (prior (once (base go)))) ==> false
  (let class = base go >>= fun n -> once (named n) in after [message go 1; message go 2] class = after [message go 2; message go 1] class) ==> true
  `,
);

table(
  t,
  "mistakes in a class or a system",
  CLASSES,
  `
  bags (compose (fun _ n -> n) [base go]) ==> fails: a composed function must give a list, but gave 1
  bags (compose (fun _ _ n -> [n]) [base go]) ==> fails: a composed function must give a list
  bags (compose (fun n -> [n]) [base go]) ==> fails: takes a location first
  bags (mealy (initially 0) [((fun _ n s -> n + s), base go)]) ==> fails: must give (state, bag), but gave 1
  compose (fun _ n -> [n]) (base go) ==> fails: Event.compose: expected a list of event classes
  once go ==> fails: Event.once: expected a class, as \`base\` makes of a kind
  base "go" ==> fails: Event.base: expected a kind
  send here go 1 ==> fails: Event.send: expected a kind
  sm 0 [] ==> fails: Event.sm: expected a function, as in \`initially state\`
  memory (initially 0) [(base go, fun _ _ s -> s)] ==> fails: Event.memory: expected a rule
  base go @> here ==> fails: expected a list of locations
  install (base go @> [here]) ==> fails: Event.install: expected a system
  system { kinds = [go] } nothing ==> fails: Event.system: expected settings
  bags go ==> fails: this is not an event class
  bags (fix (fun self -> self)) ==> fails: a class can use itself only as \`prior self\`
  watch "w" (base go) ==> fails: only a class made by sm, memory or mealy
  system defaults (base go @> [here] <|> base stop) ==> fails: say where each part of the main class runs
  system { defaults with kinds = [go; go] } nothing ==> fails: two kinds have one name
  system { defaults with beat_ms = 0 } nothing ==> fails: must be positive
  system { defaults with initial = [send go here 1] } nothing ==> fails: is for here:1, where the main class does not run
  (system defaults ((base go @> [here] >>= fun _ -> base stop) <|> once (ticks @> [("a", 2); here]))).locations ==> [("a", 2); ("here", 1)]
  `,
);
