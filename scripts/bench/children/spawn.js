// The plain way to run cases: spawn each in turn, and read its output. "{}" in an argument is the case's number.
import { spawn } from "node:child_process";

const [count, file, ...args] = process.argv.slice(2);
for (let number = 0; number < Number(count); number++) {
  const child = spawn(
    file,
    args.map((arg) => arg.replace("{}", number)),
  );
  child.stdout.resume();
  child.stderr.resume();
  await new Promise((resolve) => child.on("close", resolve));
}
