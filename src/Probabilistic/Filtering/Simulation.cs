using Probabilistic.Executors;
using Probabilistic.Language;
using Probabilistic.Numerics;

namespace Probabilistic.Filtering;

/// <summary>One particle's run through a model whose observations have been turned into draws.</summary>
internal static class Simulation
{
    public static Trajectory Run(
        PreparedModel model,
        IEnumerable<Checkpoint> counted,
        StepCount count,
        RandomStream random
    )
    {
        var priorNoise = new ParticleNoise(random.Child(0));
        Trail? drawn = null;
        OrderedDictionary<string, double> parameters = [];
        double FromPrior(Checkpoint.Parameter parameter)
        {
            var value = parameter.Prior.Draw(priorNoise).Value;
            if (!double.IsFinite(value))
                throw new ModelException(
                    $"{parameter.Site} has no prior to draw from. "
                        + $"Give it a value with model.Fix((\"{parameter.Name}\", …))."
                );
            drawn = new Trail(new Report(parameter.Name, ReportKind.Track), value, 0, false, drawn);
            return parameters[parameter.Name] = value;
        }

        var runner = new ParticleRunner(FromPrior, () => model.Parameters.Describe(parameters), model.Limits)
        {
            Noise = new ParticleNoise(random.Child(1)),
            ModelStep = () => count.Step,
        };
        List<Trail?> steps = [];
        runner.Finish(new Particle(model.Parameters.Derived.Count == 0 ? counted : WithDerived(counted)), null, steps);
        return Trail.ToPath([drawn, .. steps]);
    }

    /// <summary>
    /// Reports the entries that the drawn ones settle, so that a vector of parameters comes back whole.
    /// </summary>
    private static IEnumerable<Checkpoint> WithDerived(IEnumerable<Checkpoint> model)
    {
        foreach (var checkpoint in model.Flatten())
        {
            yield return checkpoint;
            if (checkpoint is Checkpoint.Parameter { Prior: PointMass { IsDerived: true } } entry)
                yield return new Checkpoint.Track(entry.Site, entry.Value);
        }
    }
}

/// <summary>
/// Counts the steps of one run as a filter would. Once its observations have become draws, a model is all one step.
/// </summary>
internal sealed class StepCount
{
    private StepClock clock;

    public int Step { get; private set; }

    public IEnumerable<Checkpoint> Through(IEnumerable<Checkpoint> model)
    {
        foreach (var checkpoint in model.Flatten())
        {
            if (clock.EndsBefore(checkpoint))
            {
                clock.Begin();
                Step++;
            }

            if (checkpoint is Checkpoint.Sample)
                clock.Draw();
            else if (checkpoint is Checkpoint.Observe or Checkpoint.Factor)
                clock.Observe();
            else if (checkpoint is Checkpoint.Hold hold)
                clock.Hold(hold);
            yield return checkpoint;
        }
    }
}
