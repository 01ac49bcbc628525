let distance a b =
  let n = Array.length a and m = Array.length b in
  let table = Array.make_matrix (n + 1) (m + 1) 0 in
  for i = 0 to n do table.(i).(0) <- i done;
  for j = 0 to m do table.(0).(j) <- j done;
  for i = 1 to n do
    for j = 1 to m do
      let best = ref (table.(i - 1).(j - 1) + if a.(i - 1) = b.(j - 1) then 0 else 1) in
      if table.(i - 1).(j) + 1 < !best then best := table.(i - 1).(j) + 1;
      if table.(i).(j - 1) + 1 < !best then best := table.(i).(j - 1) + 1;
      table.(i).(j) <- !best
    done
  done;
  table.(n).(m)

let () =
  let total = ref 0 in
  for seed = 1 to 300 do
    let word step = Array.init 250 (fun i -> i * i * step mod 23) in
    total := !total + distance (word seed) (word (seed + 3))
  done;
  print_endline (string_of_int !total)
