// Users, API tokens, and who may read without signing in.
import { get, send } from "../../core/api.js";
import { h, region } from "../../core/dom.js";
import { moment } from "../../core/format.js";
import { may, refreshSession, session } from "../../core/session.js";
import { ROLES } from "../../core/states.js";
import { everyFewPolls } from "../../core/status.js";
import { t } from "../../core/words.js";
import { draftDialog } from "../../editing/draft.js";
import { formOf } from "../../forms/following.js";
import { choiceField, switchField, textField } from "../../forms/inputs.js";
import { newPassword } from "../../shell/account.js";
import { confirm, dialog } from "../../ui/dialog.js";
import { badge, button, details, iconButton, row, rows } from "../../ui/widgets.js";
import { settingsSections } from "./sections.js";

export async function show(page) {
  const lists = h("div.stack");
  const listCard = (title, adding, lines) =>
    h("section.card", h("div.toolbar", h("h2", title), adding), lines.length > 0 && rows(lines));
  const showLists = region(lists, ({ users }, { tokens }) => [
    listCard(
      t("Users"),
      button(t("Add a user"), () => addUser(change), { symbol: "plus" }),
      users.map((user) => userRow(user, change)),
    ),
    listCard(
      t("API tokens"),
      button(t("Make a token"), () => addToken(users, change), { symbol: "plus" }),
      tokens.map((token) => tokenRow(token, change)),
    ),
  ]);
  const draw = async () => showLists(...(await Promise.all([get("/users"), get("/tokens")])));

  /** An administrator may have taken away their own rights. */
  async function change(...request) {
    const answer = await send(...request);
    await refreshSession();
    if (session.user?.role === "administrator") await draw();
    return answer;
  }

  const [[top, access]] = await Promise.all([settingsSections(page, t("Users and access"), ["access"]), draw()]);
  everyFewPolls(() => may("administrator") && draw(), page.signal);
  return [top, lists, access];
}

function roleField(value) {
  const description = t(
    "A viewer reads. An operator runs batches and approves results. An administrator also changes methods and settings.",
  );
  return choiceField(t("Role"), Object.entries(ROLES), { value, description });
}

function addUser(change) {
  const [name, role, password] = [
    textField(t("User name"), { required: true, first: true }),
    roleField("operator"),
    newPassword(),
  ];
  const onSubmit = () => change("POST", "/users", { name: name.read(), role: role.read(), password: password.read() });
  return dialog({
    title: t("Add a user"),
    body: h("div.fields", name.element, role.element, password.elements),
    submit: t("Add"),
    onSubmit,
  });
}

function userRow(user, change) {
  const path = `/users/${user.id}`;
  function edit() {
    const description = t("The name stays in the records.");
    const form = formOf({ role: roleField, disabled: (value) => switchField(t("Disabled"), { value, description }) }, user);
    return draftDialog({ path, pick: (answer) => answer, needs: "administrator" }, form, user, {
      title: user.name,
      body: [form.controls.role.element, form.controls.disabled.element],
      submit: t("Save"),
      onSubmit: (save) => save((patch, stored) => change("PATCH", path, patch, stored)),
    });
  }
  function setPassword() {
    const password = newPassword();
    const onSubmit = () => change("PATCH", path, { password: password.read() });
    return dialog({ title: user.name, body: h("div.fields", password.elements), submit: t("Save"), onSubmit });
  }
  return row({
    open: edit,
    title: user.name,
    end: h("span.badges", user.disabled && badge(t("Disabled"), "warn"), badge(ROLES[user.role])),
    tools: iconButton("lock", t("Change password"), setPassword, { kind: "bare" }),
  });
}

async function addToken(users, change) {
  const name = textField(t("What it is for"), { required: true, maxLength: 200 });
  const user = choiceField(
    t("It acts as"),
    users.filter((each) => !each.disabled).map((each) => [each.id, each.name]),
    { value: session.user.id },
  );
  const onSubmit = () => change("POST", "/tokens", { name: name.read(), user_id: user.read() });
  const issued = await dialog({
    title: t("Make a token"),
    body: h("div.fields", name.element, user.element),
    submit: t("Create"),
    onSubmit,
  });
  if (!issued) return;
  const body = [h("p", t("Copy it now. It is not shown again.")), h("code.token", issued.token)];
  await dialog({ title: t("API tokens"), body, submit: t("Done"), onSubmit: () => true });
}

function tokenRow(token, change) {
  const revoke = () =>
    confirm(token.name, t("Programs that use this token will be refused."), t("Revoke"), () =>
      change("DELETE", `/tokens/${token.id}`),
    );
  return row({
    title: token.name,
    detail: details(token.user, moment(token.created_at)),
    tools: button(t("Revoke"), revoke),
  });
}
