open! Ast

type shape = Square of int | Point
type box = { width : int; height : int }

let area = function Square side -> side * side | Point -> 0
let describe shape = Greeting.greet (i2s (area shape))
