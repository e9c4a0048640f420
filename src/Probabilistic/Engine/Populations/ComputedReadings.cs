using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// Finds an observed value that is computed from a missing reading and a draw or a parameter, such as y − x. A particle
/// has only plain numbers, to which that looks like the missing reading itself.
/// </summary>
internal static class ComputedReadings
{
    public static void RequireNumbers(CoroutineExecutor executor)
    {
        if (FirstNaN(executor) is not var (reading, step))
            return;
        throw Faults.At(
            reading.Site,
            step,
            reading.Distribution.Signature,
            reading.Distribution.Arguments.Select(argument => argument.Value),
            double.NaN,
            executor.Engine.DescribeParameters()
        );
    }

    private static (Checkpoint.Observe Reading, int Step)? FirstNaN(CoroutineExecutor executor)
    {
        var model = executor.Engine.Model;
        var tape = new TaintTape();
        var noise = new ParticleNoise(RandomStream.FromSeed(0));
        StepClock clock = default;
        var step = 0;
        try
        {
            using var reader = new ModelReader(model.Source, model.Limits);
            while (reader.Next() is { } checkpoint)
            {
                if (clock.Pass(checkpoint))
                    step++;
                switch (checkpoint)
                {
                    case Checkpoint.Parameter { Prior: var prior } parameter:
                        parameter.Slot.Fill(
                            prior.IsAssignment ? prior.Center : new Real(tape, executor.ValueOf(parameter))
                        );
                        break;
                    case Checkpoint.Sample { Distribution.IsAssignment: true } assignment:
                        assignment.Slot.Fill(assignment.Distribution.Center);
                        break;
                    case Checkpoint.Sample draw:
                        var value = PlainRun.Draw(draw, noise);
                        if (!double.IsFinite(value))
                            return null;
                        draw.Slot.Fill(new Real(tape, value));
                        break;
                    case Checkpoint.Observe { Value.IsPlain: false } reading
                        when MarkedNaN.IsMissing(reading.Value.Value):
                        return (reading, step);
                }
            }
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            // This run goes on where a particle would have died. The particles report what they meet themselves.
        }

        return null;
    }
}
