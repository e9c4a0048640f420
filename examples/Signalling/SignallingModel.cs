using static Probabilistic.Dsl;

namespace Probabilistic.Examples;

/// <summary>
/// STAT5A and STAT5B pair up and enter the nucleus after a dose of Epo (Boehm et al. 2014, doi:10.1021/pr5006923).
/// Its rates span ten orders of magnitude.
/// </summary>
public static class SignallingModel
{
    // Volumes in picolitres, and concentrations in nanomolar.
    private const double Cytoplasm = 1.4;
    private const double Nucleus = 0.45;
    private const double Total = 207.6;
    private const double Dose = 1.25e-7;
    private const double ShareOfA = 0.693;
    private const double EfficiencyOfA = 0.107;

    public static IEnumerable<Checkpoint> Pathway(SignallingRecord record)
    {
        var wide = LogUniform(1e-5, 1e5);
        yield return Parameter(wide, out var decay);
        yield return Parameter(wide, out var pairing);
        yield return Parameter(wide, out var importLike);
        yield return Parameter(wide, out var importMixed);
        yield return Parameter(wide, out var exportLike);
        yield return Parameter(wide, out var exportMixed);
        yield return Parameter(wide, out var sdOfA);
        yield return Parameter(wide, out var sdOfB);
        yield return Parameter(wide, out var sdOfShare);

        // Free A and B; the pairs AA, AB and BB in the cytoplasm; and the same pairs in the nucleus.
        Real[] Slope(Real minute, Real[] x)
        {
            var rate = pairing * Dose * Exp(-decay * minute);
            RealVector made = [rate * x[0] * x[0], rate * x[0] * x[1], rate * x[1] * x[1]];
            RealVector imported = [importLike * x[2], importMixed * x[3], importLike * x[4]];
            RealVector exported = [exportLike * x[5], exportMixed * x[6], exportLike * x[7]];
            var freed = Nucleus / Cytoplasm * exported - made;
            return
            [
                2 * freed[0] + freed[1],
                2 * freed[2] + freed[1],
                .. made - imported,
                .. Cytoplasm / Nucleus * imported - exported,
            ];
        }

        Real[] stat = [Total * ShareOfA, Total * (1 - ShareOfA), 0, 0, 0, 0, 0, 0];
        var now = 0.0;
        foreach (var (row, minute) in record.Minutes.Index())
        {
            yield return Ode(stat, Slope, now, minute, out stat);
            var pairedA = stat[3] + 2 * EfficiencyOfA * stat[2];
            var pairedB = stat[3] + 2 * (1 - EfficiencyOfA) * stat[4];
            var allA = pairedA + EfficiencyOfA * stat[0];
            var allB = pairedB + (1 - EfficiencyOfA) * stat[1];
            yield return Observe(Normal(100 * pairedA / allA, sdOfA), record.PairedA[row], name: "pSTAT5A");
            yield return Observe(Normal(100 * pairedB / allB, sdOfB), record.PairedB[row], name: "pSTAT5B");
            yield return Observe(Normal(100 * allA / (allA + allB), sdOfShare), record.Share[row], name: "rSTAT5A");
            now = minute;
        }
    }
}
