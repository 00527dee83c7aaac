// Checking a spring.

import { chosenPictures, showPictures, updatePanels } from "./design.js";
import { Editor } from "./editor.js";
import { $, address, announce, download, notify, on, units } from "./page.js";

function show({ panels }) {
  $("#loading").hidden ||= true;
  updatePanels(panels);
  showPictures();
  announce($("#verdict-panel h2").textContent);
}

const inSight = () => ({ ...chosenPictures(), numbers: $("#numbers").open });
const editor = new Editor("spring/solve", "No verdict until this is mended", show, inSight);
$("#numbers").addEventListener("toggle", () => editor.refresh());
on("change", "#drawing, #curve", () => editor.refresh());

/** The dialog stays open, with the reason, until `save` works or the user gives up. */
function askForName(title, explanation, suggestion, save) {
  const dialog = $("#naming");
  const box = $("input", dialog);
  $("h2", dialog).textContent = title;
  $(".muted", dialog).textContent = explanation;
  $(".mistake", dialog).textContent = "";
  box.value = suggestion;
  $("form", dialog).onsubmit = async (event) => {
    if (!event.submitter.value) return;
    event.preventDefault();
    try {
      if (await save(box.value.trim().replace(/(\.toml)?$/i, (end) => end || ".toml"))) dialog.close();
    } catch (error) {
      $(".mistake", dialog).textContent = error.message;
    }
  };
  dialog.showModal();
  box.select();
}

const stem = () => editor.file.replace(/\.toml$/i, "") || $("#type").textContent.toLowerCase().replace(/\W+/g, "-");

on("click", "#save", () =>
  askForName("Save this spring", "It is listed under Campaigns, to open again.", `${stem()}.toml`, async (file) => {
    const isSaved = await editor.saveAs(file);
    if (isSaved) notify(`Saved ${($("#type").textContent = file)}`);
    return isSaved;
  }),
);
on("click", "#optimise", () =>
  askForName(
    "Make a campaign of this spring",
    "It looks for the lightest spring within your limits. Each size may move by a quarter, and you can change that before the run.",
    `${stem()}-search.toml`,
    async (file) => {
      if (!(await editor.saveAs(file, "spring/optimise"))) return;
      dispatchEvent(new Event("leaving"));
      location.assign(address("campaign", { file }));
    },
  ),
);
on("click", "[data-format]", ({ dataset: { format } }) =>
  download(address("spring/export", { format, units }), editor.draft),
);
on("click", "#reset", () => editor.discard());
