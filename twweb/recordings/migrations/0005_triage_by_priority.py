import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("recordings", "0004_last_good_run_stands")]

    operations = [
        migrations.AlterField(
            model_name="recording",
            name="attempt",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="recordings.analysis",
            ),
        ),
        migrations.AddField(
            model_name="recording",
            name="triage",
            field=models.GeneratedField(
                db_persist=True,
                expression=models.Case(
                    models.When(alarmed=True, then=0),
                    models.When(signed=True, then=6),
                    models.When(priority="urgent", then=1),
                    models.When(priority="high", then=2),
                    models.When(
                        models.Q(("priority", "review"), ("stuck", True), _connector="OR"), then=3
                    ),
                    models.When(priority="minor", then=4),
                    default=5,
                ),
                output_field=models.SmallIntegerField(),
            ),
        ),
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(
                fields=["team", "triage", "-uploaded_at"], name="recordings__team_id_fadea9_idx"
            ),
        ),
    ]
