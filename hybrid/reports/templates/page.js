// Searching and sorting the solution. Names reach the page through textContent alone.
"use strict";

const search = document.getElementById("search");
const nonzero = document.getElementById("nonzero");

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function holdsInOrder(name, pieces) {
  let from = 0;
  return pieces.every((piece) => {
    const at = name.indexOf(piece, from);
    from = at + piece.length;
    return at >= 0;
  });
}

function manage(listing) {
  const body = listing.querySelector("tbody");
  const headings = [...listing.querySelectorAll("th")];
  const more = listing.querySelector(".more");
  const firstPage = body.rows.length;
  const telling = listing.id === "columns" ? 1 : 2;
  let loading, shown = firstPage, sortedBy = null, direction = 1;

  function sort(lines, cells) {
    // An empty cell is an infinite limit: below everything if it is a lower one.
    const missing = sortedBy === 3 ? -Infinity : Infinity;
    const keys = sortedBy === 0 ? cells[0] : cells[sortedBy].map((text) => (text === "" ? missing : Number(text)));
    lines.sort((left, right) => direction * ((keys[left] > keys[right]) - (keys[left] < keys[right])));
  }

  async function draw() {
    const cells = await (loading ??= unpacked(listing.dataset.packed));
    const pieces = search.value.trim().toLowerCase().split("*");
    const lines = [...cells[0].keys()].filter(
      (line) => holdsInOrder(cells[0][line].toLowerCase(), pieces) && !(nonzero.checked && cells[telling][line] === "0"),
    );
    if (sortedBy !== null) sort(lines, cells);
    body.replaceChildren();
    for (const line of lines.slice(0, shown)) {
      const row = body.insertRow();
      for (const column of cells) row.insertCell().textContent = column[line];
    }
    const count = lines.length.toLocaleString("en");
    listing.querySelector("[role=status]").textContent = lines.length ? `${body.rows.length} of ${count}` : "no match";
    more.hidden = lines.length <= shown;
  }

  function restart() {
    shown = firstPage;
    draw();
  }

  headings.forEach((heading, column) =>
    heading.addEventListener("click", () => {
      direction = sortedBy === column ? -direction : column === 0 ? 1 : -1;
      sortedBy = column;
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      restart();
    }),
  );
  more.addEventListener("click", () => {
    shown += 200;
    draw();
  });
  search.addEventListener("input", restart);
  nonzero.addEventListener("change", restart);
}

document.querySelectorAll(".listing").forEach(manage);
