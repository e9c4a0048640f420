using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// One run of a model with plain numbers, outside any population. The caller says what the parameters and the draws
/// are, and looks at each checkpoint once it has its value. The run goes on where a particle would have died.
/// </summary>
internal static class PlainRun
{
    /// <param name="reader">The model, ready to run.</param>
    /// <param name="parameterValue">Gives each free parameter its value. Fixed ones have theirs.</param>
    /// <param name="drawValue">Gives each draw its value, assignments included.</param>
    public static IEnumerable<Checkpoint> Of(
        ModelReader reader,
        Func<Checkpoint.Parameter, double> parameterValue,
        Func<Checkpoint.Sample, double> drawValue
    )
    {
        while (reader.Next() is { } checkpoint)
        {
            if (checkpoint is Checkpoint.Parameter parameter)
                parameter.Slot.Fill(
                    parameter.Prior.IsAssignment ? parameter.Prior.Center.Value : parameterValue(parameter)
                );
            else if (checkpoint is Checkpoint.Sample draw)
                draw.Slot.Fill(drawValue(draw));
            yield return checkpoint;
        }
    }

    /// <summary>The value that a particle with this noise would draw.</summary>
    public static double Draw(Checkpoint.Sample draw, Noise noise) =>
        (
            draw.Distribution.IsAssignment ? draw.Distribution.Center : (draw.Proposal ?? draw.Distribution).Draw(noise)
        ).Value;

    /// <summary>
    /// The value of a draw or a tracked quantity, or the log-weight of an observation or a factor. Where it is not
    /// finite, a particle would stop.
    /// </summary>
    public static double Outcome(Checkpoint checkpoint) =>
        checkpoint switch
        {
            Checkpoint.Sample draw => draw.Value.Value,
            Checkpoint.Observe { IsMissing: false } observation => observation
                .Distribution.LogDensity(observation.Value)
                .Value,
            Checkpoint.Factor factor => factor.LogWeight.Value,
            Checkpoint.Track track => track.Value.Value,
            _ => 0,
        };

    /// <summary>The error that a particle would raise at a draw or a tracked value that is not finite.</summary>
    public static ModelException Fault(Checkpoint checkpoint, int step, string parameters)
    {
        var distribution = (checkpoint as Checkpoint.Sample)?.Distribution;
        var arguments = distribution?.Arguments.Select(argument => argument.Value) ?? [];
        return Faults.At(checkpoint.Site, step, distribution?.Signature, arguments, Outcome(checkpoint), parameters);
    }
}
