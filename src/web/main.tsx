import { render } from "preact";
import { App } from "./app.js";
import "./styles/base.css";
import "./styles/frame.css";
import "./styles/canvas.css";
import "./styles/panels.css";

render(<App />, document.body);
