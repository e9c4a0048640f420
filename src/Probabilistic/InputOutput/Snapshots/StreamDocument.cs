using System.Text.Json;
using System.Text.Json.Serialization;
using Probabilistic.Runs;
using Probabilistic.Workflows;

namespace Probabilistic.InputOutput;

/// <summary>What the file of a live filter holds, in format 2.</summary>
/// <param name="Model">What tells its model from others.</param>
/// <param name="Options">Those that affect its numbers.</param>
/// <param name="Count">How many readings it has taken.</param>
/// <param name="Seed">Its seed.</param>
/// <param name="State">A <see cref="SavedStream{T}"/>, which only the same model can go on from.</param>
/// <param name="States">The states by name, which any model can.</param>
/// <param name="Origin">The stream that this one carried on from in that way.</param>
internal sealed record StreamDocument(
    StoredStreamModel Model,
    StoredStreamOptions Options,
    long Count,
    long Seed,
    Snapshot State,
    NamedStates? States = null,
    StreamOrigin? Origin = null
);

/// <summary>The part of a <see cref="StreamDocument"/> that says whether a save may replace it.</summary>
internal sealed record StreamHead(StoredStreamOptions Options, long Count);

/// <param name="Code">The digest of the model's code.</param>
/// <param name="Arguments">That of the values which the code can read.</param>
internal sealed record StoredStreamModel(string Code, string Arguments);

/// <param name="Filter">The filter's options by name. A switch that is off is left out, as are the points of a stream with one.</param>
/// <param name="Estimates">The parameters of the fit or the posterior that it was given, if any.</param>
internal sealed record StoredStreamOptions(
    Dictionary<string, string> Filter,
    Dictionary<string, double>? Estimates = null
)
{
    private const double Rounding = 1e-9;

    /// <param name="options">A stream's.</param>
    /// <param name="hasPoints">Whether it follows several values of the parameters.</param>
    public static StoredStreamOptions Of(StreamOptions options, bool hasPoints)
    {
        Dictionary<string, string> named = [];
        if (options.Filter is KalmanFilter kalman)
            named["variant"] = $"{kalman.Variant}";
        if (options.Filter is EnsembleKalmanFilter ensemble)
            named["members"] = Invariant($"{ensemble.Members}");
        if (options.Filter is BlockParticleFilter blocks)
            (named["particles"], named["blocks"]) = (
                Invariant($"{blocks.Particles}"),
                blocks.BlockOf is null ? "found" : "given"
            );
        if (options.Filter is ParticleFilter particles)
        {
            named["particles"] = Invariant($"{particles.Particles}");
            named["proposal"] = $"{particles.Proposal}";
            named["resampling"] = $"{particles.Resampling}";
            named["resampleBelow"] = Invariant($"{particles.ResampleBelow}");
        }

        if (options.Filter is ParticleFilter { Marginalise: true })
            named["marginalise"] = "true";
        if (options.Filter.Execution == Execution.Coroutines)
            named["execution"] = $"{Execution.Coroutines}";
        if (hasPoints)
            named["points"] = Invariant($"{options.Points}");
        return new(named, EstimatesOf(options.Known));
    }

    private static Dictionary<string, double>? EstimatesOf(Result? known) =>
        known switch
        {
            Fit fit => fit.Parameters.ToDictionary(entry => entry.Key, entry => entry.Value.Value),
            Posterior posterior => posterior.Parameters.ToDictionary(entry => entry.Key, entry => entry.Value.Mean),
            _ => null,
        };

    /// <summary>A stream that has not begun does not know yet whether it follows several points.</summary>
    public bool HasFilterOf(StoredStreamOptions other) =>
        Filter
            .Where(option => option.Key != "points")
            .ToHashSet()
            .SetEquals(other.Filter.Where(option => option.Key != "points"));

    /// <summary>How these, which were saved, differ from a filter's own. Null if they do not.</summary>
    public string? Difference(StreamOptions options)
    {
        var own = Of(options, hasPoints: Filter.ContainsKey("points"));
        RunOptions Named(StoredStreamOptions of) =>
            new("stream", Filter.Keys.Union(own.Filter.Keys).ToDictionary(name => name, of.Filter.GetValueOrDefault));
        if (Named(own).Difference(Named(this)) is { } option)
            return $"other options ({option})";
        bool IsShared(KeyValuePair<string, double> saved) =>
            own.Estimates!.TryGetValue(saved.Key, out var value)
            && Math.Abs(value - saved.Value) <= Rounding * Math.Abs(value);
        return Estimates?.Count == own.Estimates?.Count && Estimates?.All(IsShared) != false
            ? null
            : "the parameters of another fit or posterior, or of none";
    }
}

[JsonSerializable(typeof(StreamDocument))]
[JsonSerializable(typeof(StreamHead))]
[JsonSerializable(typeof(Format1Stream))]
internal sealed partial class StreamJson : JsonSerializerContext
{
    public static StreamJson Format { get; } =
        new(
            new JsonSerializerOptions(JsonFormat.NewOptions())
            {
                DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
            }
        );
}
