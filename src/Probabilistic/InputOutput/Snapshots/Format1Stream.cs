using Probabilistic.Engine;
using Probabilistic.Runs;
using Probabilistic.Workflows;

namespace Probabilistic.InputOutput;

/// <summary>The file of a live filter in format 1, and its migration.</summary>
internal sealed record Format1Stream(Format1Run Run, Format1Snapshot State)
{
    private const int Window = 4096;

    private static readonly HeldKinds Kinds = HeldKinds.Current.With(
        new() { ["Learning"] = typeof(Learning), ["Origin"] = typeof(Origin) }
    );

    /// <summary>It knows its model only by probing runs on the first readings, which it holds.</summary>
    public void Restore<T>(StreamRun<T> run, ModelCode code)
    {
        if (Describe(run.Options) is var options && options != Run.Options)
            throw new ForeignStreamException($"other options ({Run.Options}, against {options})");
        var holdable = new HoldableTypes(code, Kinds);
        var snapshot = State.Migrated(holdable);
        var paths = new DataPaths(run.Model, run.Readings, code);
        var (old, readAt, estimator) = new SnapshotReader(snapshot, new(snapshot.Types, holdable), paths).Read<
            SavedStream<T>
        >();

        // The latest readings were in a ring.
        var oldest = (int)(old.Count > Window ? old.Count % Window : 0);
        var readings = old with { Latest = [.. old.Latest[oldest..], .. old.Latest[..oldest]] };
        run.Readings.Restore(readings);
        if (!run.Readings.OnOpening(() => ModelProbe.Digest(run.Model, run.Limits)).Matches(Run.Model))
            throw new ForeignStreamException("another model");
        if (estimator is SavedUncertain uncertain)
            RequireSameSource(uncertain, run.Options);
        if (estimator is Learning { Origin: not null } && run.Readings.IsWhole)
            LearnAgain(run, readings);
        else
            run.Restore(new(readings, readAt, (estimator as Learning)?.Migrated() ?? estimator));
    }

    private static string Describe(StreamOptions options)
    {
        var filter = options.Filter is ParticleFilter particles
            ? Invariant($"{particles.Particles} particles, {particles.Proposal} proposal, ")
                + Invariant($"{particles.Resampling} resampling below {particles.ResampleBelow}")
                + (particles.Marginalise ? ", marginalised" : "")
            : $"{((KalmanFilter)options.Filter).Variant} Kalman filter";
        var executor = options.Filter.Execution == Execution.Coroutines ? ", on coroutines" : "";
        var origin =
            options.Known is null ? "the priors"
            : options.Known is Fit ? "a fit"
            : "a posterior";
        return Invariant($"{filter}{executor}, {options.Points} points from {origin}");
    }

    /// <summary>The file has only the values that were drawn, so each parameter's must lie about some estimate.</summary>
    private static void RequireSameSource(SavedUncertain saved, StreamOptions options)
    {
        var estimates = StoredStreamOptions.EstimatesOf(options.Known)!.Values;
        bool SurroundsAnEstimate(int parameter)
        {
            var values = Array.ConvertAll(saved.Values, row => row[parameter]);
            var slack = 1e-9 * Math.Abs(values[0]);
            return estimates.Any(estimate => estimate >= values.Min() - slack && estimate <= values.Max() + slack);
        }

        if (!Enumerable.Range(0, saved.Values[0].Length).All(SurroundsAnEstimate))
            throw new ForeignStreamException("the parameters of another fit or posterior");
    }

    /// <summary>Its values had been moved by approximations, and the file has all that is needed to do better.</summary>
    private static void LearnAgain<T>(StreamRun<T> run, SavedReadings<T> readings)
    {
        var summariser = new Summariser([]);
        run.Readings.Restore(new(0, [], []));
        foreach (var reading in readings.Latest)
            run.Take(reading, summariser);
    }

    /// <summary>What stood for the earlier readings, once moves no longer went back to the first.</summary>
    private sealed record Origin;

    private sealed record Learning(
        double[][] Free,
        double[] Weights,
        double[] LogEarlier,
        SavedFilter?[] Filters,
        SavedRecording Recording,
        Origin? Origin,
        Evidence Tally
    )
    {
        public SavedLearning Migrated() =>
            new(
                Free,
                Weights,
                LogEarlier,
                Filters,
                Recording,
                Tally.LogEvidence,
                [],
                [],
                0,
                0,
                IsHeld: Origin is not null
            );
    }

    private readonly record struct Evidence(double LogEvidence);
}
