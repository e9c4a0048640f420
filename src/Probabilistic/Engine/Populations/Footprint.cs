using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>The size of one run of a model, from which the memory that a method needs is estimated.</summary>
/// <param name="Steps">Its steps.</param>
/// <param name="Values">The values in its path.</param>
/// <param name="Checkpoints">Its checkpoints of all kinds.</param>
/// <param name="ParticleBytes">What a particle takes in a population that remembers so much.</param>
internal sealed record Footprint(int Steps, long Values, long Checkpoints, Func<Memory, double> ParticleBytes)
{
    private const int TrailBytes = 64;
    private const int SlotBytes = 200;
    private const int SummaryBytes = 300;
    private const int MeasuredSteps = 3;

    /// <summary>A path, with the lineage that it is traced by.</summary>
    public double PathBytes => 100 + 8.0 * Values + 4.0 * Steps;

    /// <summary>An engine with its recording and kernels, of which each chain or start has one.</summary>
    public double EngineBytes => 100_000 + 200.0 * Checkpoints;

    public double ValuesOfStep => Math.Ceiling((double)Values / Math.Max(Steps, 1));

    /// <summary>At the model's starting values.</summary>
    public static Footprint Of(PreparedModel model) =>
        Of(new ModelEngine(model.WithOwnRecording()).At(model.Parameters.Start));

    public static Footprint Of(Executor executor) =>
        executor is ColumnExecutor columns ? OfColumns(columns.Recording) : OfCoroutines((CoroutineExecutor)executor);

    public Demand Particles(int count, Memory memory, double moreBytes = 0) =>
        new("particles", count, ParticleBytes(memory) + moreBytes);

    private static Footprint OfColumns(RecordedModel recording) =>
        new(
            recording.Steps,
            recording.ReportCount,
            Enumerable.Range(0, recording.Length).Sum(stretch => (long)recording[stretch].Pattern.Effects.Length),
            memory => ColumnPopulation.BytesPerParticle(recording, new PopulationSettings(1) { Memory = memory })
        );

    /// <summary>Runs one particle, and weighs copies of it: only the model knows how much state it keeps.</summary>
    private static Footprint OfCoroutines(CoroutineExecutor executor)
    {
        var data = executor.Engine.Model.Data;
        var copier = new Copier(data.Items, data.Arrived);
        var runner = executor.NewRunner();
        runner.KeepsTrail = true;
        var particle = executor.NewParticle();
        var steps = 0;
        long values = 0;
        long state = 0;
        try
        {
            while (!particle.IsFinished)
            {
                runner.Step(ref particle, steps);
                steps++;
                for (var trail = runner.Trail; trail is not null; trail = trail.Previous)
                    values++;
                if (steps <= MeasuredSteps || int.IsPow2(steps))
                    state = Math.Max(state, BytesOfCopy(particle, copier));
            }
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            // The run itself reports a fault, if it meets it.
        }

        var widest = Math.Ceiling((double)values / Math.Max(steps, 1));
        double Bytes(Memory memory) =>
            SlotBytes
            + state
            + (memory >= Memory.Step ? 2 * TrailBytes * widest : 0)
            + (memory == Memory.Step ? SummaryBytes * widest : 0)
            + (memory >= Memory.Paths ? TrailBytes * values + 12.0 * steps : 0)
            + (memory >= Memory.States ? (double)steps * (state + Unsafe.SizeOf<Particle>()) : 0);
        return new Footprint(steps, values, particle.Passed, Bytes);
    }

    private static long BytesOfCopy(Particle particle, Copier copier)
    {
        // The first copy of a type also makes its plan.
        particle.Copy(copier);
        var before = GC.GetAllocatedBytesForCurrentThread();
        particle.Copy(copier);
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }
}
