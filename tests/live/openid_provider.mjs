// npm's oidc-provider: node openid_provider.mjs PREFIX PORT CALLBACK ACCOUNTS.json

import { generateKeyPairSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";

const [prefix, port, callback, accounts] = process.argv.slice(2);
const { default: Provider } = await import(createRequire(`${prefix}/`).resolve("oidc-provider"));
const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });

const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [{ client_id: "twweb", client_secret: "shared-secret", redirect_uris: [callback] }],
  jwks: { keys: [key] },
  pkce: { required: () => true },
  claims: { openid: ["sub", "amr"], profile: ["name", "preferred_username", "email"], groups: ["groups"] },
  features: { devInteractions: { enabled: false } }, // its own pages load a font from the web
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...account(sub) }) }),
  async loadExistingGrant({ oidc }) {
    const grant = new provider.Grant({ clientId: "twweb", accountId: oidc.session.accountId });
    grant.addOIDCScope(oidc.params.scope);
    await grant.save();
    return grant;
  },
});

const account = (sub) => JSON.parse(readFileSync(accounts))[sub];

createServer((request, response) => {
  const { pathname, searchParams } = new URL(request.url, provider.issuer);
  const accountId = searchParams.get("who");
  if (!pathname.startsWith("/interaction/")) return provider.callback()(request, response);
  if (accountId === "nobody") return provider.interactionFinished(request, response, { error: "access_denied" });
  if (accountId) return provider.interactionFinished(request, response, { login: { accountId, amr: account(accountId).amr } });
  response.setHeader("Content-Type", "text/html");
  response.end('<link rel="icon" href="data:,"><form><input name="who"></form>');
}).listen(port, "127.0.0.1");
