// The search page. search_index.py writes SEARCH_INDEX, which holds Pagefind and its index.
"use strict";

const GROUPS = { book: "In the chapters and the manual", api: "In the API reference" };
const HITS_AT_ONCE = 8;

const pagefindReady = (async () => {
  // Pagefind's requests are answered from memory, so that it works from disk too.
  const fetchFile = window.fetch;
  window.fetch = (address, options) => {
    const file = SEARCH_INDEX.files[String(address).split("?")[0].split("/").at(-1)];
    return fetchFile(file ? `data:;base64,${file}` : address, options);
  };
  const pagefind = await import(`data:text/javascript;base64,${SEARCH_INDEX.files["pagefind.js"]}`);
  await pagefind.options({
    basePath: "/",
    noWorker: true,
    // A chapter that is about a word comes before a short section that only mentions it.
    ranking: { pageLength: 0.3, metaWeights: { title: 3, page: 2, address: 0 } },
  });
  return pagefind;
})();

const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

// Pagefind shortens a word that it does not know until it finds one, if only the symbol z.
function holdsEachWord(text, terms) {
  const plain = (each) => each.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
  const words = plain(terms).match(/\p{L}+/gu) ?? [];
  return words.every((word) => plain(text).includes(word.slice(0, 3)));
}

// Each group's hits, best first. An excerpt is HTML, in which the words found are marked.
async function search(query) {
  const plain = (text) => text.toLowerCase().replace(/[\s.]/g, "");
  const exact = SEARCH_INDEX.exact
    .filter(([spelling]) => plain(spelling) === plain(query))
    .map(([, hit]) => ({ ...hit, excerpt: element("p", { textContent: hit.prose }).innerHTML }));
  const groups = { "Exact match": exact };
  const pagefind = await pagefindReady;
  for (const [kind, title] of Object.entries(GROUPS)) {
    // The prose writes α, which few keyboards have.
    const terms = kind === "book" ? query.replace(/\balpha\b/gi, "α") : query;
    const { results } = await pagefind.search(terms.replaceAll("=", " "), { filters: { kind } });
    groups[title] = (await Promise.all(results.map((result) => result.data())))
      .filter(({ meta, content }) => holdsEachWord(`${meta.page} ${meta.title} ${content}`, terms))
      .map(({ meta, excerpt }) => ({ ...meta, heading: meta.title, excerpt }))
      .filter((hit) => !exact.some(({ address }) => address === hit.address));
  }
  return Object.entries(groups).filter(([, hits]) => hits.length);
}

function listOf(hits) {
  const list = element("ul", { className: "search" });
  const more = element("button", { className: "btn btn-sm btn-outline-primary" });
  more.onclick = () => {
    for (const { address, page, heading, excerpt } of hits.splice(0, HITS_AT_ONCE)) {
      const title = page === heading ? page : `${page} > ${heading}`;
      list
        .appendChild(element("li"))
        .append(
          element("a", { href: address, textContent: title }),
          element("p", { className: "context", innerHTML: `${excerpt} …` }),
        );
    }
    Object.assign(more, { hidden: !hits.length, textContent: `Show more (${hits.length} left)` });
  };
  more.click();
  return [list, more];
}

document.addEventListener("DOMContentLoaded", async () => {
  const query = (new URLSearchParams(location.search).get("q") ?? "").trim();
  const field = document.querySelector(".bd-search-container input");
  const results = document.getElementById("search-results");
  field.value = query;
  if (query) {
    for (const [title, hits] of await search(query)) {
      results.append(element("h2", { textContent: title }), ...listOf(hits));
    }
    if (!results.children.length) results.textContent = `Nothing was found for “${query}”.`;
  } else {
    field.focus();
  }
  results.ariaBusy = "false";
});
