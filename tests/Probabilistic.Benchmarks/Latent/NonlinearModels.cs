using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>Nonlinear models with random effects or latent states, for which no peer is timed.</summary>
internal static class NonlinearModels
{
    /// <summary>Repeated doses of phenobarbital in newborns (Grasela and Donn 1985).</summary>
    public static IEnumerable<Checkpoint> Phenobarbital(IReadOnlyList<DataGroup> infants)
    {
        yield return Parameter(LogNormal(Math.Log(0.005), 1), out var clearance);
        yield return Parameter(LogNormal(0, 1), out var volume);
        yield return Parameter(Uniform(-0.99, 2), out var lowApgar);
        yield return Parameter(HalfNormal(0.2), out var varCl);
        yield return Parameter(HalfNormal(0.2), out var varV);
        yield return Parameter(HalfNormal(0.1), out var varNoise);
        yield return Independent(infants, One);

        IEnumerable<Checkpoint> One(DataGroup events)
        {
            yield return Sample(Normal(0, Sqrt(varCl)), out var etaCl);
            yield return Sample(Normal(0, Sqrt(varV)), out var etaV);
            var (weight, apgar) = (events["weight"][0], events["apgar"][0]);
            var ownClearance = clearance * weight * Exp(etaCl);
            var ownVolume = volume * weight * (apgar < 5 ? 1 + lowApgar : 1) * Exp(etaV);
            Real amount = 0;
            var now = 0.0;
            foreach (var (hour, dose, level) in events["hour"].Zip(events["dose"], events["level"]))
            {
                amount = amount * Exp(-ownClearance / ownVolume * (hour - now)) + dose;
                now = hour;
                if (dose == 0)
                    yield return Observe(Normal(amount / ownVolume, Sqrt(varNoise) * amount / ownVolume), level);
            }
        }
    }

    /// <summary>Theophylline with correlated effects on absorption, clearance and volume.</summary>
    public static IEnumerable<Checkpoint> Correlated(IReadOnlyList<DataGroup> subjects)
    {
        yield return Parameter(Normal(0.5, 1), out var logKa);
        yield return Parameter(Normal(-3, 1), out var logCl);
        yield return Parameter(Normal(-0.7, 1), out var logV);
        yield return Parameter(
            InverseWishart(
                5,
                new[,]
                {
                    { 0.2, 0, 0 },
                    { 0, 0.2, 0 },
                    { 0, 0, 0.2 },
                }
            ),
            out Real[,] omega
        );
        yield return Parameter(HalfNormal(1), out var noise);
        yield return Independent(subjects, One);

        IEnumerable<Checkpoint> One(DataGroup rows)
        {
            yield return Sample(MultivariateNormal(new[] { logKa, logCl, logV }, omega), out Real[] own);
            var (absorption, volume) = (Exp(own[0]), Exp(own[2]));
            var elimination = Exp(own[1]) / volume;
            foreach (var (dose, hour, level) in rows["dose"].Zip(rows["hour"], rows["level"]))
            {
                var shape = Exp(-elimination * hour) - Exp(-absorption * hour);
                yield return Observe(
                    Normal(dose * absorption / (volume * (absorption - elimination)) * shape, noise),
                    level
                );
            }
        }
    }

    /// <summary>Theta-logistic growth on the log scale (Pedersen et al. 2011).</summary>
    public static IEnumerable<Checkpoint> ThetaLogistic(double[] readings)
    {
        yield return Parameter(Flat(), out var logRate, start: 0);
        yield return Parameter(Flat(), out var logTheta, start: 0);
        yield return Parameter(Flat(), out var logK, start: 6);
        yield return Parameter(Flat(), out var logQ, start: 0);
        yield return Parameter(Flat(), out var logR, start: 0);
        yield return Sample(Normal(3, 1), out var size);
        foreach (var reading in readings)
        {
            yield return Observe(Normal(size, Exp(logR / 2)), reading);
            var growth = Exp(logRate) * (1 - Exp(Exp(logTheta) * (size - logK)));
            yield return Sample(Normal(size + growth, Exp(logQ / 2)), out size);
        }
    }
}
