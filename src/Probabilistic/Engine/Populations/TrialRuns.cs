using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>The checks of a model that take several runs, and so are beyond a recording.</summary>
internal sealed class TrialRuns(PreparedModel model)
{
    private const int FewestRuns = 2;
    private const int UsualRuns = 8;
    private const int MostRuns = 200;
    private const int MostCheckpoints = 50_000;
    private const int RepeatedCheckpoints = 500;

    private readonly Dictionary<string, double> logPriors = [];
    private readonly StepOpeners openers = new();
    private long passed;

    /// <summary>The names that open a step, by the runs so far.</summary>
    public HashSet<string> Openers => openers.Names;

    /// <summary>A branching model shows only one way through at a time, so it is run several times.</summary>
    public void ExploreBranches()
    {
        List<Dictionary<string, Site>> complete = [];
        var isAlwaysDoubted = true;
        string? doubt = null;
        bool NeedsAnother(int run) =>
            run < FewestRuns || (passed < MostCheckpoints && (run < UsualRuns || isAlwaysDoubted));
        for (var run = 0; run < MostRuns && NeedsAnother(run); run++)
        {
            using var reader = new ModelReader(model.Source, model.Limits, model.Data);
            var trial = Run(reader, run, long.MaxValue);
            if (!trial.IsComplete)
                continue;
            complete.Add(trial.Declared);
            doubt = reader.Doubt;
            isAlwaysDoubted &= doubt is not null;
        }

        if (isAlwaysDoubted && doubt is not null)
            throw new ModelException(doubt);
        foreach (var (index, name) in model.Parameters.Names.Index())
            if (complete.Any(declared => !declared.ContainsKey(name)))
                throw ParameterList.NotAlwaysDeclared(model.Parameters.SiteOf(index));
    }

    public void RequireRepeatable()
    {
        var first = FirstOutcomes();
        var second = FirstOutcomes();
        if (first.SequenceEqual(second))
            return;

        var agreeing = first.Zip(second).TakeWhile(pair => pair.First.Equals(pair.Second)).Count();
        var longer = first.Count > second.Count ? first : second;
        throw NotRepeatable(longer[agreeing].Site);
    }

    private static ModelException NotRepeatable(Site site) =>
        new(
            $"Two runs of the model with the same draws differ at {site}. "
                + "It must not use System.Random, the clock or a static variable, "
                + "and its data must be the same each time it is read. Draw random numbers with Sample(…)."
        );

    private List<(Site Site, double Outcome)> FirstOutcomes()
    {
        passed = 0;
        logPriors.Clear();
        using var reader = new ModelReader(model.Source, model.Limits);
        return Run(reader, seed: 0, RepeatedCheckpoints).Outcomes;
    }

    private Trial Run(ModelReader reader, int seed, long mostCheckpoints)
    {
        var trial = new Trial([], []);
        var noise = new ParticleNoise(RandomStream.FromSeed(seed));
        double Declare(Checkpoint.Parameter parameter) => model.Parameters.Declare(parameter, trial.Declared).Value;
        openers.BeginRun();
        foreach (var checkpoint in PlainRun.Of(reader, Declare, draw => Draw(draw, noise)))
        {
            openers.Pass(checkpoint);
            if (checkpoint is Checkpoint.Parameter parameter)
            {
                if (parameter.Prior.IsAssignment)
                    Declare(parameter);
                RequireSamePrior(parameter);
            }
            else
            {
                var outcome = PlainRun.Outcome(checkpoint);
                if (trial.Outcomes.Count < RepeatedCheckpoints)
                    trial.Outcomes.Add((checkpoint.Site, outcome));
                if (!double.IsFinite(outcome))
                    return trial;
            }

            passed++;
            if (passed >= mostCheckpoints)
                return trial;
        }

        return trial with
        {
            IsComplete = true,
        };
    }

    /// <summary>Normal draws are made for a group of slots at once, so checkpoints take the slots in turn.</summary>
    private double Draw(Checkpoint.Sample draw, ParticleNoise noise)
    {
        noise.Position = RunNoise.StartOf((int)(passed / RandomColumns.Group));
        noise.Slot = (int)(passed % RandomColumns.Group);
        return PlainRun.Draw(draw, noise);
    }

    private void RequireSamePrior(Checkpoint.Parameter parameter)
    {
        var logPrior = parameter.Prior.IsAssignment ? 0 : parameter.Prior.LogDensity(parameter.Value).Value;
        if (!logPriors.TryAdd(parameter.Name, logPrior) && !logPriors[parameter.Name].Equals(logPrior))
            throw ParameterList.PriorUsesDraw(parameter);
    }

    private sealed record Trial(
        Dictionary<string, Site> Declared,
        List<(Site Site, double Outcome)> Outcomes,
        bool IsComplete = false
    );
}
