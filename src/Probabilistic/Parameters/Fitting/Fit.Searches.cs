using Probabilistic.Parameters;
using Probabilistic.Runs;

namespace Probabilistic;

public sealed partial class Fit
{
    /// <summary>Null for a fit that was loaded, and so has no model.</summary>
    internal Profiler? Profiler { get; init; }

    /// <summary>
    /// Joins starts that were run alone, by <see cref="FittingAlgorithm.OnlyStart"/>, into what one run of them all
    /// gives.
    /// </summary>
    public static Fit Merge(params IEnumerable<Fit> parts)
    {
        Fit[] all = [.. parts];
        Parts.RequireOneRun(
            all,
            part => part.Record.Run,
            part => part.Record.Starts.Select(start => start.Index),
            "start"
        );
        StartRecord[] starts = [.. all.SelectMany(part => part.Record.Starts).OrderBy(start => start.Index)];
        var best = all.First(part => part.Record.Starts.Contains(StartRecord.BestOf(starts)));
        var record = best.Record with { Starts = starts };
        return new Fit(
            (best.Provenance with { Method = record.Method(), IsComplete = all.All(part => part.IsComplete) }).Warning(
                record.Warnings()
            ),
            record
        )
        {
            Profiler = best.Profiler,
        };
    }

    /// <summary>
    /// The profile likelihood of a parameter, or of one of the <see cref="Derived"/> values, and its confidence interval.
    /// One of several values is named with its index, as in "stock[49]". It repeats the fit at a dozen or so values.
    /// </summary>
    /// <exception cref="InvalidOperationException">
    /// The fit was loaded from a file, and so has no model; or the model's data has changed since the fit.
    /// </exception>
    public Profile Profile(
        string name,
        double level = 0.95,
        RunMonitor? monitor = null,
        CancellationToken cancellationToken = default
    )
    {
        if (level is not (> 0 and < 1))
            throw new ArgumentOutOfRangeException(nameof(level), level, "The level must be between 0 and 1.");
        var profiler = Profiler
            ?? throw new InvalidOperationException(
                "A loaded fit has no model, and a profile fits the model again. "
                    + "Run the fit with the same Seed, or from its StateFile, and ask that result."
            );

        if (Parameters.Keys.TakeLast(Record.DroppedCount).Contains(name))
            throw new ArgumentException(
                $"The term '{name}' was dropped, so this fit holds it at zero. To profile it, fit a model that has it.",
                nameof(name)
            );

        return Parameters.Keys.Take(FreeCount).Contains(name)
            ? profiler.Of(name, level, monitor, cancellationToken)
            : profiler.Of(HeldValue.Named(name, this), level, monitor, cancellationToken);
    }

    /// <summary>The same fit, of a model that has some more terms, which are zero.</summary>
    internal Fit WithZeros(string[] dropped)
    {
        FittedParameter[] all = [.. Record.Parameters, .. dropped.Select(name => new FittedParameter(name, 0, 0, [0]))];
        return new(Provenance, Record with { Parameters = all, DroppedCount = dropped.Length }) { Profiler = Profiler };
    }
}
