using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>What a <see cref="CoroutineStream"/> knows between two readings.</summary>
/// <param name="Smc">The weights.</param>
/// <param name="Particles">The suspended models.</param>
/// <param name="NoisePositions">Where each is in its random numbers.</param>
/// <param name="Latest">Their latest values of each name, with NaN for none.</param>
/// <param name="Ahead">What each has reported since its last observation.</param>
/// <param name="IsPaused">Whether they are in the middle of a step.</param>
/// <param name="StepsByReading">Whether each reading has become one step.</param>
internal sealed record SavedCoroutines(
    SmcPoint Smc,
    Particle[] Particles,
    long[] NoisePositions,
    (Report Report, double[] Values)[] Latest,
    (Report Report, double Value)[][] Ahead,
    bool IsPaused,
    bool StepsByReading
)
{
    /// <summary>The same particles as some that have been on columns.</summary>
    public static SavedCoroutines Of(LiveRecording recording, SegmentParticles filter)
    {
        var smc = filter.Save().Smc!;
        int[] slots = [.. Enumerable.Range(0, smc.LogWeights.Length)];
        var particles = recording
            .Particles(slots, filter.ValueAt)
            .Select((particle, slot) => filter.IsAlive(slot) ? particle : new Particle { IsFinished = true });
        var latest = Enumerable
            .Range(0, recording.NameCount)
            .Select(recording.Latest)
            .Select(name => (name.Report, Array.ConvertAll(slots, slot => filter.ValueAt(name.Location, slot))));
        var noisePosition = RunNoise.StartOf(smc.Step) + recording.NextNoise;
        return new SavedCoroutines(
            smc,
            [.. particles],
            Array.ConvertAll(slots, _ => noisePosition),
            [.. latest],
            Array.ConvertAll(slots, _ => Array.Empty<(Report, double)>()),
            IsPaused: true,
            StepsByReading: false
        );
    }
}
