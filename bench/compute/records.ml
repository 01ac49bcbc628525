type ball = { x : int; y : int; dx : int; dy : int; bounces : int }

let step ball =
  if ball.x > 1000 || ball.x < 0 then
    { ball with dx = - ball.dx; x = ball.x - ball.dx; bounces = ball.bounces + 1 }
  else { ball with x = ball.x + ball.dx; y = (ball.y + ball.dy) mod 977 }

let rec repeat times ball =
  if times = 0 then ball.bounces + ball.y else repeat (times - 1) (step ball)

let () = print_endline (string_of_int (repeat 50000000 { x = 0; y = 0; dx = 3; dy = 5; bounces = 0 }))
