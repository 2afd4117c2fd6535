// Signing in and out, and choosing a password.

async function openSession(password) {
  keepToken((await request("sign-in", [{ password: password.normalize() }])).token);
  await refresh();
}

function signIn() {
  if (board.status.may_claim && !board.status.has_password) return choosePassword();
  return ask({ title: "Sign in", form: "sign-in", button: "Sign in", submit: (form) => openSession(form.password.value) });
}

async function choosePassword() {
  const claiming = board.status.may_claim;
  const chosen = await ask({
    title: "Choose a password",
    form: "password",
    button: "Save the password",
    prepare: (form) => showPart(form.password.parentNode, !claiming),
    async submit(form) {
      if (form.chosen.value !== form.again.value) refuse("The two new passwords are not the same.");
      await request("password", [{ password: form.password.value.normalize(), new: form.chosen.value.normalize() }]);
      await openSession(form.chosen.value);
    },
  });
  if (chosen) toast("The password is saved, and you are signed in.");
  if (chosen && claiming && board.settings?.has_wifi && !board.settings.wifi) {
    location.hash = "more";
    joinNetwork();
  }
  return chosen;
}

$("sign-in").onclick = $("unlock").onclick = signIn;
$("claim").onclick = $("new-password").onclick = choosePassword;
$("sign-out").onclick = action(async () => {
  await request("sign-out", [{}]).finally(() => keepToken(""));
  location.hash = "status";
  await refresh();
});
