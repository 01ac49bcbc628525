let best weights values capacity =
  let table = Array.make (capacity + 1) 0 in
  Array.iteri
    (fun item weight ->
      for room = capacity downto weight do
        table.(room) <- max table.(room) (table.(room - weight) + values.(item))
      done)
    weights;
  table.(capacity)

let () =
  let total = ref 0 in
  for round = 1 to 120 do
    let weights = Array.init 100 (fun i -> 1 + ((i + round) * 37 mod 91)) in
    let values = Array.map (fun weight -> weight * weight mod 53) weights in
    total := !total + best weights values 4000
  done;
  print_endline (string_of_int !total)
