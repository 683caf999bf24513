document.querySelector("form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const token = document.getElementById("token").value.trim();
  let problem = "That is not this server's token.";
  try {
    if (/^[!-~]+$/.test(token)) {
      // Authorization is left to a proxy's password. The prefix becomes the cookie's path.
      const headers = { "Hybrid-Token": token, "X-Forwarded-Prefix": new URL(".", location).pathname };
      const answer = await fetch("v1/session", { method: "POST", headers });
      if (answer.ok && (await fetch("openapi.json")).ok) return location.reload();
      if (answer.ok) problem = "The browser did not keep the cookie. Allow cookies, and use the https address.";
    }
  } catch {
    problem = "The server does not answer.";
  }
  document.getElementById("problem").textContent = problem;
});

// A link from another site comes without the cookie, which this page's own requests do carry.
if (performance.getEntriesByType("navigation")[0]?.type !== "reload") {
  fetch("openapi.json").then((answer) => answer.ok && location.reload());
}
