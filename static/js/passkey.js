// Has the browser make or use a passkey, and sends its answer with the form.

const form = document.getElementById("passkey");
const fault = document.getElementById("passkey-fault");
const options = JSON.parse(document.getElementById("passkey-options").textContent);

function ask() {
  return "user" in options
    ? navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(options) })
    : navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(options) });
}

function explain(error) {
  if (!window.isSecureContext || error.name === "SecurityError") {
    return "A passkey needs HTTPS and a host name in the address, or localhost.";
  }
  if (!window.PublicKeyCredential?.parseRequestOptionsFromJSON) return "This browser is too old for passkeys here.";
  if (error.name === "InvalidStateError") return "This device already holds a passkey for your account.";
  return "No passkey was given. Try again.";
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    form.elements.answer.value = JSON.stringify(await ask());
    form.submit();
  } catch (error) {
    fault.textContent = explain(error);
    fault.hidden = false;
  }
});
