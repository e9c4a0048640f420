using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>
/// Runs ahead of the particles, to find how far they can go on the readings so far. Its draws have no values, so what
/// it finds holds for every particle. It gives up for good when the model asks for one.
/// </summary>
internal sealed class Lookahead(CoroutineExecutor executor) : Tape(rank: 1)
{
    private readonly PreparedModel model = executor.Engine.Model;
    private readonly Copier copier = new(executor.Engine.Model.Data.Items, executor.Engine.Model.Data.Arrived);
    private Particle position = executor.NewParticle();
    private bool hasGivenUp;

    private Real Unknown => new(this, 0);

    /// <summary>
    /// How many more checkpoints come before the model needs another reading. Null if that may depend on the draws.
    /// </summary>
    public long? Advance()
    {
        if (hasGivenUp)
            return null;
        var trial = position.Copy(copier);
        var count = 0L;
        Starvation.Clear();
        try
        {
            while (Pass(ref trial) is { } checkpoint && !Starvation.HasOccurred)
                model.Limits.Count(ref count, checkpoint);
        }
        catch (Exception) when (hasGivenUp || Starvation.HasOccurred)
        {
            // The model has been interrupted or misled, so what it makes of that is no fault of its own.
        }

        if (hasGivenUp)
            return null;
        if (!Starvation.HasOccurred)
            return long.MaxValue;
        var passed = 0L;
        while (passed < count)
            model.Limits.Count(ref passed, Pass(ref position)!);
        return count;
    }

    /// <summary>A copy of where it is. Null once it has given up.</summary>
    public Particle? Position() => hasGivenUp ? null : position.Copy(copier);

    /// <summary>Goes to a copy of a position. Null is for particles that did not start where it did.</summary>
    public void MoveTo(Particle? earlier)
    {
        hasGivenUp = earlier is null;
        position = earlier?.Copy(copier) ?? position;
    }

    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0) => Unknown;

    public override Real Record(Func<double, double> function, Real argument) => Unknown;

    public override double Read(int node)
    {
        hasGivenUp |= !Starvation.HasOccurred;
        throw new OperationCanceledException();
    }

    private Checkpoint? Pass(ref Particle particle)
    {
        var checkpoint = particle.Cursor.Next();
        if (checkpoint is Checkpoint.Sample draw)
            draw.Slot.Fill(Unknown);
        if (checkpoint is Checkpoint.Parameter parameter)
            parameter.Slot.Fill(parameter.Prior.IsAssignment ? parameter.Prior.Center : executor.ValueOf(parameter));
        return checkpoint;
    }
}
