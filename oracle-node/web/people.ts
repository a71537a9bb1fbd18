// The labelling page: it follows the address bar, and gives each request its own visit.
import { renderHome } from "./people/home.js";
import { showScreen } from "./people/screen.js";
import { Visit } from "./people/visit.js";

let visit: Visit | undefined;

function route(): void {
  visit?.end();
  const [, id] = /^#\/requests\/(0x[0-9a-fA-F]{64})$/.exec(location.hash) ?? [];
  visit = id ? new Visit(id.toLowerCase()) : undefined;
  if (visit) void visit.start();
  else showScreen({ content: renderHome() });
}

window.addEventListener("hashchange", route);
route();
