let rec safe column distance placed =
  match placed with
  | [] -> true
  | other :: rest ->
    column <> other && column <> other + distance && column <> other - distance
    && safe column (distance + 1) rest

let rec solutions size row placed =
  if row = size then 1
  else
    let rec from column count =
      if column = size then count
      else if safe column 1 placed then
        from (column + 1) (count + solutions size (row + 1) (column :: placed))
      else from (column + 1) count
    in
    from 0 0

let () = print_endline (string_of_int (solutions 13 0 []))
