import { execFileSync } from "node:child_process";

/** Many tests run the built command, which must be that of the source as it is now. */
export default function build() {
  execFileSync(process.execPath, ["scripts/build.js"], { stdio: "inherit" });
}
