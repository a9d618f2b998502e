from django.urls import path

from twweb.accounts.views import entrance, factors, profile, team

app_name = "accounts"
urlpatterns = [
    path("login/", entrance.SignIn.as_view(), name="login"),
    path("logout/", entrance.sign_out, name="logout"),
    path("welcome/<slug:secret>/", entrance.follow_link, name="link"),
    path("profile/", profile.profile, name="profile"),
    path("profile/name/", profile.rename, name="rename"),
    path("profile/password/", profile.change_password, name="change_password"),
    path("profile/tokens/", profile.new_token, name="new_token"),
    path("profile/tokens/<uuid:token_id>/revoke/", profile.revoke_token, name="revoke_token"),
    path("second-factor/", factors.overview, name="factors"),
    path("second-factor/check/", factors.check, name="check_factor"),
    path("second-factor/app/", factors.add_app, name="add_app"),
    path("second-factor/passkey/", factors.add_passkey, name="add_passkey"),
    path("second-factor/codes/", factors.new_codes, name="new_codes"),
    path("second-factor/remove/", factors.remove, name="remove_factor"),
    path("team/second-factor/", team.require_second_factor, name="require_factor"),
    path("team/", team.team, name="team"),
    path("team/ranges/", team.preferences, name="preferences"),
    path("team/audit/", team.trail, name="trail"),
    path(
        "team/invitations/<uuid:invitation_id>/withdraw/", team.withdraw_invitation, name="withdraw"
    ),
    path("team/members/<int:member_id>/role/", team.set_role, name="set_role"),
    path("team/members/<int:member_id>/password/", team.password_link, name="password_link"),
    path("team/members/<int:member_id>/remove/", team.remove_member, name="remove_member"),
    path("team/members/<int:member_id>/restore/", team.restore_member, name="restore_member"),
]
