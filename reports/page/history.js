// The page of a history. Its only state is the order of its tables.
"use strict";

const views = DATA.views.map(unpackView), sections = views.map(({ name }) => sectionFor(name));
byId("sections").append(...sections);
followAddress(() => views.forEach((view, k) => drawView(sections[k], view)));
