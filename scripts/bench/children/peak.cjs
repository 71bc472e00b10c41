// Tells the benchmark this process's peak memory, in kB.
process.on("exit", () => require("node:fs").writeSync(3, String(process.resourceUsage().maxRSS)));
