using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>One run of a model in which the parameters and the observations are drawn too.</summary>
internal sealed class Simulation(PreparedModel prepared, bool hasNoise, RandomStream random)
{
    private readonly ParticleNoise priorNoise = new(random.Child(0));
    private readonly ParticleNoise noise = new(random.Child(1));
    private readonly OrderedDictionary<string, double> parameters = [];
    private readonly List<(Report Report, double Value)> reported = [];

    // Errors name the model's own step. Random numbers go by the steps that are left once observations are draws.
    private StepClock modelClock;
    private StepClock noiseClock;
    private int modelStep;
    private int noiseStep;

    public Trajectory Run(IEnumerable<Checkpoint> model)
    {
        using var reader = new ModelReader(model, prepared.Limits);
        foreach (var checkpoint in PlainRun.Of(reader, FromPrior, Draw))
            Take(checkpoint);

        (Report Report, double Value)[] all =
        [
            .. parameters.Select(parameter => (new Report(parameter.Key, ReportKind.Track), parameter.Value)),
            .. reported,
        ];
        return new Trajectory(
            new Layout([.. all.Select(entry => entry.Report)]),
            [.. all.Select(entry => entry.Value)]
        );
    }

    private void Take(Checkpoint checkpoint)
    {
        if (modelClock.Pass(checkpoint))
            modelStep++;
        switch (checkpoint)
        {
            case Checkpoint.Observe observation:
                var simulated = (Checkpoint.Sample)observation.Simulated();
                simulated.Slot.Fill(Draw(simulated));
                Keep(simulated);
                break;
            case Checkpoint.Sample or Checkpoint.Track:
                Keep(checkpoint);
                break;
            case Checkpoint.Parameter { Prior: PointMass { IsDerived: true } } entry:
                // With the entries that the drawn ones settle, a vector of parameters comes back whole.
                Keep(new Checkpoint.Track(entry.Site, entry.Value));
                break;
            default:
                MoveNoise(checkpoint);
                break;
        }
    }

    private double FromPrior(Checkpoint.Parameter parameter)
    {
        var value = parameter.Prior.Draw(priorNoise).Value;
        if (!double.IsFinite(value))
            throw new ModelException(
                $"{parameter.Site} has no prior to draw from. "
                    + $"Give it a value with model.Fix((\"{parameter.Name}\", …))."
            );
        parameters[parameter.Name] = value;
        return value;
    }

    private double Draw(Checkpoint.Sample draw)
    {
        MoveNoise(draw);
        return hasNoise ? PlainRun.Draw(draw.WithoutProposal(), noise) : draw.Distribution.Center.Value;
    }

    private void MoveNoise(Checkpoint checkpoint)
    {
        if (!noiseClock.Pass(checkpoint))
            return;
        noiseStep++;
        noise.Position = RunNoise.StartOf(noiseStep);
    }

    private void Keep(Checkpoint checkpoint)
    {
        var value = PlainRun.Outcome(checkpoint);
        if (!double.IsFinite(value))
            throw PlainRun.Fault(checkpoint, modelStep, prepared.Parameters.Describe(parameters));
        var report = Report.Of(checkpoint)!.Value;
        var isAssigned = !hasNoise && checkpoint is Checkpoint.Sample;
        reported.Add((isAssigned ? report with { Kind = ReportKind.Assignment } : report, value));
    }
}
