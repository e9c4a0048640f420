using System.Buffers;
using System.Text.RegularExpressions;

namespace Probabilistic.InputOutput;

/// <summary>
/// The words by which a reader tells rows of names, of units and of data apart, where their shape cannot.
/// </summary>
internal static partial class Vocabulary
{
    private const string Symbol =
        @"[nuµμmcdk]m|[pnuµμm]s|[nuµμmk]g|[uµμmdcM][lL]|[pnuµμmkMG](?:V|A|W|N|J|S|Pa|Hz|Wh|Ω)|Pa|hPa|Hz|Wh|Nm|Ω|[uµμm]M"
        + @"|[nuµμmk]?mol|(?i:m?bar|dbar|psi|atm|torr|mmHg|inHg|pp[mbt]v?|psu|[nf]tu|rpm|dB[am]?|rad|ohms?|cfs|mph|kph"
        + @"|kts?|ft|lbs?|secs?|msec|deg(?:rees?)?(?:[ _]?(?:[CFKTNE]|north|east|true|celsius))?|utc|gmt"
        + @"|(?:milli|micro|kilo|centi)?(?:volts?|amps?|amperes?|met(?:er|re)s?|grams?|watts?|newtons?|lit(?:er|re)s?)"
        + @"|celsius|kelvin|fahrenheit|pascals?|hertz|unitless|dimensionless|a\.u\.|arb\.?(?: units?)?)";

    private const string Letter = "[smghdlLVAKCWNJ]";

    private const string Word =
        @"(?i:(?:milli|micro|nano)?seconds?|minutes?|mins?|hours?|hrs?|days?|weeks?|months?|years?|yr|mo|dy|mn|counts?"
        + @"|percent|pct|fraction|ratio|number|persons?|people|thousands?|millions?|tonnes?|feet|inch(?:es)?|knots|ha"
        + @"|usd|eur|gbp|units?|none|ts|rn|avg|smp|tot|max|std|text|string|name|int(?:eger)?|float|double|numeric)";

    private const string Factor = $@"(?:{Symbol}|{Letter}|{Word})(?:\^?[-⁻]?[\d²³¹])?";

    private const string Total = "(?:grand )?totals?|sum|mean|average|summe|gesamt";
    private const string Subtotal = "sub[- ]?totals?|zwischensumme";
    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;

    private static readonly SearchValues<string> TotalStems = SearchValues.Create(
        ["total", "sum", "mean", "average", "gesamt"],
        StringComparison.OrdinalIgnoreCase
    );

    public static bool IsUnit(string cell) => cell.Length <= 40 && Unit().IsMatch(cell) && !IsWithheld(cell);

    /// <summary>Whether it is a unit, and not a lone letter or a word such as "count" that has other uses.</summary>
    public static bool IsUnitSymbol(string cell) => IsUnit(cell) && !WordOrLetter().IsMatch(cell);

    public static bool IsTotal(string cell) => TotalAlone().IsMatch(cell);

    public static bool IsSubtotal(string cell) => SubtotalAlone().IsMatch(cell);

    /// <summary>Every cell of a table is asked, so most are ruled out by a quicker search.</summary>
    public static bool MentionsTotal(string cell) =>
        cell.Length is >= 3 and <= 40
        && (cell[0] > '9' || cell[^1] > '9')
        && cell.AsSpan().ContainsAny(TotalStems)
        && TotalWithin().IsMatch(cell);

    /// <summary>Whether it stands where a number was not given in full, as "&lt;5", "12*", ".." and "ND" do.</summary>
    public static bool IsWithheld(string cell) => cell.Length <= 40 && Withheld().IsMatch(cell);

    /// <summary>Whether it names what readings are ordered by, as "time" and "Date (UTC)" do.</summary>
    public static bool IsAxisName(string cell) => AxisName().IsMatch(cell);

    /// <summary>Whether it is a usual name for a table's first column.</summary>
    public static bool IsKeyName(string cell) => IsAxisName(cell) || LabelName().IsMatch(cell);

    /// <summary>Whether it may be a name, but is also what agencies and laboratories write for a number.</summary>
    public static bool MayBeFlag(string cell) => IsWithheld(cell) || Flag().IsMatch(cell);

    /// <summary>Whether a word that only a sentence has stands between others.</summary>
    public static bool HasConnective(string[] words) =>
        words
            .Skip(1)
            .SkipLast(1)
            .Any(word =>
                word is "and" or "the" or "of" or "for" or "with" or "by" or "is" or "are" or "was" or "were" or "vs"
            );

    /// <summary>Whether only the first word has a capital, as in a title. Names are mostly written alike.</summary>
    public static bool IsSentenceCase(string[] words) =>
        words is [[var capital, _, ..], _, ..]
        && char.IsUpper(capital)
        && words.Skip(1).All(word => word.All(char.IsLower));

    [GeneratedRegex($"^(?:{Word}|{Letter})$", RegexOptions.CultureInvariant)]
    private static partial Regex WordOrLetter();

    [GeneratedRegex(@"^(?:[xcsdmtfw]|nd|tr|trace|unknown|\d+-\d+|[\p{L} ]+ [\d.,]+|[\d.,]+ [\p{L} ]+)$", AnyCase)]
    private static partial Regex Flag();

    [GeneratedRegex($"^(?:{Total}):?$", AnyCase)]
    private static partial Regex TotalAlone();

    [GeneratedRegex($"^(?:{Subtotal}):?$", AnyCase)]
    private static partial Regex SubtotalAlone();

    [GeneratedRegex($@"\b(?:{Total}|{Subtotal})\b", AnyCase)]
    private static partial Regex TotalWithin();

    // Products and quotients of units, signs, anything in brackets, patterns of dates, and the column formats of RDB files, such as "14n".
    [GeneratedRegex(
        $@"^(?:(?:1/|/|per |10\^-?\d+ ?)?{Factor}(?:(?:[ /*.·_]| per ){Factor}){{0,4}}|[%‰°º$€£\uFFFD] ?\p{{L}}{{0,2}}"
            + $@"|\p{{L}}+/{Factor}|{Word} since .*|(?i:(?:yy|dd|mm|hh)[ymdhs]*[-/.:][-/.: ymdhst]+)|\d+[sdn]|\[\D.*\]|\(\D.*\)|[\[(]1(?:/.*)?[\])])$",
        RegexOptions.CultureInvariant
    )]
    private static partial Regex Unit();

    [GeneratedRegex(
        @"^(?:[<>≤≥~]=? ?(?:-?[\d.,]+|lo[dq]|m?dl)|-?[\d.,]+ ?(?:[*†]+|[\[(]\p{L}[\])])|[*.:?…–—]+|--+|[\[(][xz][\])]"
            + @"|(?-i:\[c\]|\([DS]\)|ND)|\(na\)|n\.d\.?|n\.a\.?|bdl|bql|blq|missing|suppressed|withheld|redacted"
            + @"|not (?:available|detected|reported)|no data|#[A-Z/0]+[!?])$",
        AnyCase
    )]
    private static partial Regex Withheld();

    [GeneratedRegex(
        @"^(?:t|x|time(?:stamp)?|date(?:time)?|year|month|week|day|step|index|zeit|datum|wavelength|frequency)(?!\p{L})",
        AnyCase
    )]
    private static partial Regex AxisName();

    [GeneratedRegex(
        @"^(?:i|k|n|no|id|obs|row|record|name|label|sample|site|station|region|area|country|state|county|city|town|group"
            + @"|age|species|series|variable)$",
        AnyCase
    )]
    private static partial Regex LabelName();
}
