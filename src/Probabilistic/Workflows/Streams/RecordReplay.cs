using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Workflows;

/// <summary>Filters a stream's whole record at other values. The model is recorded once for them all.</summary>
/// <param name="live">The stream's own cloud, which is left as it is.</param>
/// <param name="wild">The readings to leave out.</param>
internal sealed class RecordReplay(ParameterCloud live, WildReadings wild)
{
    private ParameterCloud? trial;

    /// <summary>Those of each filter from here on.</summary>
    public int Particles { get; set; } = live.Particles;

    /// <summary>How many readings count as earlier ones. The rest are being taken in.</summary>
    public long Earlier { get; set; }

    /// <summary>In steps of one particle.</summary>
    public double Work { get; private set; }

    public CloudMember[] At(Point[] points, RandomStream random)
    {
        if (trial?.Count != points.Length || trial.Particles != Particles)
            trial = live.Like(points.Length, Particles);
        trial.Restart(points, random);
        var (logEarlier, logIncrements) = (new double[points.Length], new double[points.Length]);
        for (long index = 0; index < live.Setting.Readings.Count; index++)
        {
            Take(trial, index);
            var sums = index < Earlier ? logEarlier : logIncrements;
            var counts = !wild.Contains(index);
            for (var place = 0; place < sums.Length; place++)
                sums[place] += counts || !trial.IsAlive[place] ? trial.LogIncrements[place] : 0;
        }

        return
        [
            .. points.Select(
                (_, place) => trial[place] with { LogEarlier = logEarlier[place], LogIncrement = logIncrements[place] }
            ),
        ];
    }

    /// <summary>A cloud of some values that can go on with the next reading. It ends the replays.</summary>
    public ParameterCloud CloudOf(CloudMember[] members, RandomStream random)
    {
        var cloud = trial!;
        if (cloud.Count != members.Length || cloud.Particles != Particles)
        {
            At([.. members.Select(member => member.Point)], random);
            cloud = trial!;
        }

        cloud.Adopt(members, random);
        return cloud;
    }

    private void Take(ParameterCloud cloud, long index)
    {
        var asMissing = wild.Omitted.Contains(index);
        live.Setting.Readings.AsOf(index + 1, () => cloud.Take(predicts: false, asMissing));
        Work += cloud.WorkOfReading;
    }
}
