using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Workflows;

/// <summary>
/// What an <see cref="UncertainStream"/> knows between two readings. A stream that has failed is null.
/// </summary>
internal sealed record SavedUncertain(double[][] Values, object?[] Streams);

/// <summary>
/// A stream for each of some values of the parameters. The values keep even weights, since the readings may be those
/// that they came from.
/// </summary>
internal sealed class UncertainStream : StreamEstimator
{
    private readonly KnownParameters known;
    private readonly string[] names;
    private readonly FixedStream?[] streams;
    private Subsampler? subsampler;
    private List<NamedFigures>? parameters;

    public UncertainStream(StreamSetting setting, KnownParameters known)
    {
        this.known = known;
        names = [.. new ParameterSpace(setting.Model).AllNames];
        var recording = setting.NewRecording(leavesParameters: false);
        RunNoise NoiseOf(int index) => new(setting.Job.Random.Child(1).Child(index));
        streams =
        [
            .. known.Points.Select((point, index) => new FixedStream(setting, recording, point.Values, NoiseOf(index))),
        ];
    }

    public override bool HasEnded => streams.All(stream => stream?.HasEnded != false);

    public override Execution Execution =>
        streams.Any(stream => stream?.Execution == Execution.Coroutines) ? Execution.Coroutines : Execution.Columns;

    public override StreamFindings Take(Summariser summariser)
    {
        FixedStream?[] before = [.. streams];
        FixedStream[] living = [.. streams.OfType<FixedStream>()];
        Array.ForEach(living, stream => stream.Mark());
        try
        {
            return Advance(living, summariser);
        }
        catch
        {
            before.CopyTo(streams, 0);
            Array.ForEach(living, stream => stream.Undo());
            throw;
        }
    }

    public override object Save() =>
        new SavedUncertain(
            [.. known.Points.Select(point => point.Values)],
            [.. streams.Select(stream => stream?.Save())]
        );

    public override void Restore(object saved)
    {
        foreach (var (index, state) in ((SavedUncertain)saved).Streams.Index())
            if (state is null)
                streams[index] = null;
            else
                streams[index]!.Restore(state);
    }

    private StreamFindings Advance(FixedStream[] living, Summariser summariser)
    {
        subsampler ??= Pooling.SubsamplerFor(streams.Length, summariser);
        List<(StreamFindings Findings, double Weight)> parts = [];
        for (var index = 0; index < streams.Length; index++)
        {
            try
            {
                if (streams[index] is { } stream)
                    parts.Add((stream.Advance(subsampler.For(index)), 1));
            }
            catch (ModelException) when (streams.Count(stream => stream is not null) > 1)
            {
                streams[index] = null;
            }
        }

        var logMean = Statistics.LogMeanExp([.. parts.Select(part => part.Findings.LogLikelihood)]);
        var logLikelihood = logMean + Math.Log((double)parts.Count / streams.Length);
        parameters ??= Pooling.Parameters(
            names,
            [.. known.Points.Select(point => (point, 1.0))],
            summariser.Probabilities
        );
        var findings = Pooling.Of(parts, logLikelihood, summariser.Probabilities).Warning(known.Warnings) with
        {
            Parameters = parameters,
            Predictions = Pooling.Predictions([.. living.Select(stream => (stream.Predictions, 1.0))], learns: false),
        };
        var lost = streams.Length - parts.Count;
        return lost == 0 ? findings : findings.Warning(StreamWarnings.LostPoints(lost, streams.Length));
    }
}
