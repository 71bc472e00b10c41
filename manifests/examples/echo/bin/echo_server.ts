import { defineProgram } from "realmsim";
import { Echo } from "../lib/echo.js";

export default defineProgram(({ serve, inspect }) => {
  const requests = inspect.root.createUint("total_requests", 0);
  const bytes = inspect.root.createUint("bytes_processed", 0);
  serve(Echo, {
    EchoString(value) {
      requests.add(1);
      bytes.add(new TextEncoder().encode(value).length);
      return value;
    },
  });
  inspect.health.setOk();
});
