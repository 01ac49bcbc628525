open Printf

let () =
  printf "%s %d %n %b %c%%%!\n" "a" (-1) 2 true 'c'; (* expect: a -1 2 true c% *)
  printf "[%5d|%-5d|%05d|%+d|%3s|%-3s]\n" 42 42 (-42) 1 "a" "b"; (* expect: [   42|42   |-0042|+1|  a|b  ] *)
  printf "%x %X %o %#x %*d %.3d\n" 255 255 8 17 3 1 7; (* expect: ff FF 10 0x11   1 007 *)
  printf "%S %C\n" "a\"\n\200" '\''; (* expect: "a\"\n\200" '\'' *)
  printf "%.2f %f %5.1f\n" 3.14159 (1. /. 4.) (-2.5 *. 2.); (* expect: 3.14 0.250000  -5.0 *)
  printf "%g %g %g %g %g\n" 0. 100. (-2.5) 0.0001 0.00001; (* expect: 0 100 -2.5 0.0001 1e-05 *)
  printf "%g %g %G %.0g\n" 999999.4 999999.5 1234567. 25.; (* expect: 999999 1e+06 1.23457E+06 2e+01 *)
  printf "[%6.3g|%-5g|%+06g]\n" 3.14159 0.5 1.5; (* expect: [  3.14|0.5  |+001.5] *)
  printf "%.17g %.17g\n" 0.1 0.000001; (* expect: 0.10000000000000001 9.9999999999999995e-07 *)
  printf "%e %.0e %.2E\n" 0. 0.35 (-9.999); (* expect: 0.000000e+00 3e-01 -1.00E+01 *)
  let partial = printf "%s-%d\n" "twice" in
  partial 1; (* expect: twice-1 *)
  partial 2; (* expect: twice-2 *)
  printf "<%a>%t\n" output_string "a" (fun out -> fprintf out "@b"); (* expect: <a>@b *)
  print_endline (sprintf "%d%a" 1 (fun () x -> x) "é"); (* expect: 1é *)
  eprintf "to %s\n%!" "stderr"; (* expect stderr: to stderr *)
  flush stdout;
  Format.printf "@[<h>%s@ %d@]@." "box" 1; (* expect: box 1 *)
  Format.printf "a@@b@\n%s@." (Format.asprintf "%a" Format.pp_print_int 3) (* expect: a@b *)
  (* expect: 3 *)
