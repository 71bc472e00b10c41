// The least that any checker must do: read each manifest in meta/ and parse it.
import { readdirSync, readFileSync } from "node:fs";
import JSON5 from "json5";

for (const name of readdirSync("meta")) JSON5.parse(readFileSync(`meta/${name}`, "utf8"));
