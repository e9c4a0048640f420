using Probabilistic.Engine;
using Probabilistic.Parameters;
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
    public StreamRun<T> Restore<T>(StreamRun<T> run, ModelCode code)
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
        if (estimator is Learning { Origin: not null } && run.Readings.IsWhole)
            LearnAgain(run, readings);
        else
            run.Restore(new(readings, readAt, (estimator as Learning)?.Migrated() ?? estimator));
        if (
            estimator is SavedUncertain uncertain
            && !run.Readings.OnOpening(() => IsDrawnFrom(uncertain.Values, run.Options.Known!, new(run.Setting!.Model)))
        )
            throw new ForeignStreamException("the parameters of another fit or posterior");
        return run;
    }

    private static string Describe(StreamOptions options)
    {
        var filter =
            options.Filter is ParticleFilter particles
                ? Invariant($"{particles.Particles} particles, {particles.Proposal} proposal, ")
                    + Invariant($"{particles.Resampling} resampling below {particles.ResampleBelow}")
                    + (particles.Marginalise ? ", marginalised" : "")
            : options.Filter is KalmanFilter kalman ? $"{kalman.Variant} Kalman filter"
            : options.Filter.GetType().Name;
        var executor = options.Filter.Execution == Execution.Coroutines ? ", on coroutines" : "";
        var origin =
            options.Known is null ? "the priors"
            : options.Known is Fit ? "a fit"
            : "a posterior";
        return Invariant($"{filter}{executor}, {options.Points} points from {origin}");
    }

    /// <summary>
    /// The file has only the values that were drawn. A posterior's are among its draws. A fit's have the estimate as
    /// their mean on the unconstrained scale: exactly if there are enough of them, and if none had to be put at it.
    /// </summary>
    private static bool IsDrawnFrom(double[][] values, Result source, ParameterSpace space)
    {
        if (source is Posterior posterior)
            return space
                .Names.Index()
                .All(name =>
                    posterior
                        .Parameters[name.Item]
                        .Draws.ToHashSet()
                        .IsSupersetOf(values.Select(row => row[name.Index]))
                );
        var estimate = space.AtValues([.. space.Names.Select(name => ((Fit)source).Parameters[name].Value)]);
        var points = Array.ConvertAll(values, row => space.AtValues(row).Unconstrained);
        var share = values.Length > 2 * ((Fit)source).FreeCount ? 1e-4 : 0.5;
        bool IsCentre(double centre, int place)
        {
            var own = Array.ConvertAll(points, point => point[place]);
            return Math.Abs(own.Average() - centre) <= share * (own.Max() - own.Min()) + 1e-9 * Math.Abs(centre);
        }

        return values.Any(row => row.SequenceEqual(estimate.Values))
            || estimate.Unconstrained.Select(IsCentre).All(isSo => isSo);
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
